"""Legacy VTK and VTK XML files, through VTK's own readers.

Those readers crash on some damaged files and pad others with zeros, so they run in a process of their own, and
anything that they complain of refuses the file.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from blockpipe.errors import BlockpipeError
from blockpipe.io.archive import read_record, write_record
from blockpipe.io.frame import FrameSettings
from blockpipe.io.limits import MAX_HEADER_BYTES, check_room
from blockpipe.io.readers.objects import from_pyvista
from blockpipe.io.readers.part import Part
from blockpipe.io.text import open_binary

_BEST_RATIO = 1000  # of zlib


@dataclass(frozen=True)
class _Answer:
    parts: tuple[Part, ...]
    fault: str


def read(path: Path, settings: FrameSettings) -> Iterator[Part]:
    """The file's surface, or its points if it has no cells."""
    _check_counts(path)
    with tempfile.TemporaryDirectory(prefix="blockpipe-") as scratch:
        reply = Path(scratch, "reply.npz")
        search_path = [entry for entry in sys.path if isinstance(entry, str)]
        code = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import convert; convert(*sys.argv[1:3])"
        done = subprocess.run([sys.executable, "-c", code, path, reply, *search_path], capture_output=True, check=False)
        answer = read_record(reply, _Answer) if done.returncode == 0 else _Answer((), "VTK's reader crashed")
    if answer.fault:
        raise BlockpipeError(f"{path}: cannot be read as VTK; it may be truncated or corrupt ({answer.fault})")
    yield from answer.parts


def _check_counts(path: Path) -> None:
    with open_binary(path) as file:
        head = file.read(MAX_HEADER_BYTES)
    each = 3 / _BEST_RATIO if b"compressor=" in head else 3
    for stated in re.findall(rb'(?:NumberOf(?:Points|Polys|Cells)="\s*|\n(?:POINTS|POLYGONS|CELLS) )(\d{1,30})', head):
        check_room(path, int(stated), each, path.stat().st_size, "points or cells")


def convert(source: str, reply: str) -> None:
    """Read `source` in this process, and store the answer in `reply`."""
    import pyvista

    parts: tuple[Part, ...] = ()
    fault = ""
    with pyvista.VtkErrorCatcher(send_to_logging=False) as caught:
        try:
            data = pyvista.read(source)
            parts = () if caught.events else tuple(from_pyvista(data))
        except Exception as error:  # PyVista raises many kinds
            fault = str(error) or type(error).__name__
    fault = next((event.alert for event in caught.events), fault)
    write_record(Path(reply), _Answer(parts, " ".join(fault.split())[:200]))
