"""Readers and writers: the only code that knows file formats."""

from blockpipe.io.csvfile import write_csv
from blockpipe.io.discs import read_discs, read_orientations
from blockpipe.io.frame import FrameSettings, add_frame_arguments, frame_from_arguments
from blockpipe.io.scan import Discs, Scan
from blockpipe.io.sources import hash_sources
from blockpipe.io.survey import count_points, iter_chunks, read_scan
from blockpipe.io.table import read_table
from blockpipe.io.text import read_toml

__all__ = [
    "Discs",
    "FrameSettings",
    "Scan",
    "add_frame_arguments",
    "count_points",
    "frame_from_arguments",
    "hash_sources",
    "iter_chunks",
    "read_discs",
    "read_orientations",
    "read_scan",
    "read_table",
    "read_toml",
    "write_csv",
]
