"""What the block stage finds. An item's id is its index; -1 is none. Positions are local, in metres."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.labels import in_runs

Candidates = NDArray[Any]
"""Rows of `search.candidates.CANDIDATE`, whose fields are read by name."""
Candidate = Any
"""One such row."""

LIKELY = 0.5  # the confidence from which a block is called likely; below it, possible


@dataclass(frozen=True, eq=False)
class Contacts:
    """The planar faces on which one block touches rock. A curved joint gives many, all with one joint id."""

    normal: Floats  # (k, 3) into the block, as measured
    area: Floats  # (k,) m2
    centroid: Floats  # (k, 3)
    joint: Ints  # (k,)
    set: Ints  # (k,)
    scatter: Floats  # (k,) degrees, standard deviation of the joint's tilt about each of its two axes

    def __len__(self) -> int:
        return len(self.area)


@dataclass(frozen=True, eq=False)
class Block:
    """A finite, removable piece of rock between the scanned surface and one or more joints."""

    vertices: Floats  # (v, 3) of a closed solid
    triangles: Ints  # (t, 3) anticlockwise from outside
    contact_of_triangle: Ints  # (t,) index into `contacts`, -1 on the exposed face
    volume: float  # m3
    centroid: Floats  # (3,)
    contacts: Contacts
    outward: Floats  # (3,) mean normal of the exposed face
    zone: int  # the cozonal zone that its contacts belong to
    depth: float  # m, from the exposed face to the deepest point
    height: float  # m, of the centroid above the toe of the slope
    seen: float  # share of its boundary that the scan shows, 0 to 1
    persistence_needed: float  # the least persistence at which its detected joints still close it
    cut_off: bool  # the scan's edge or a hole crosses it, so its volume is uncertain
    # The evidence for it. A result stored in format 1 has none.
    confidence: float = np.nan  # the chance that it exists about as drawn
    rim: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))  # (r, 2, 3) where its joints meet the surface
    rim_seen: Bools = field(default_factory=lambda: np.empty(0, bool))  # (r,) as a crack or an edge, or mapped
    survey_quality: float = np.nan  # 0 to 1: how much of its face is bare rock, as densely surveyed as the rest
    joint_certainty: float = np.nan  # 0 to 1, for the joint whose plane is least sure

    @property
    def likely(self) -> bool:
        """Whether it is more likely to exist than not. A block with no confidence counts as likely."""
        return not self.confidence < LIKELY

    @property
    def rim_share(self) -> float:
        """The share of its rim's length that is seen."""
        length = np.linalg.norm(self.rim[:, 1] - self.rim[:, 0], axis=1)
        return float(length[self.rim_seen].sum() / length.sum()) if length.any() else np.nan


@dataclass(frozen=True, eq=False)
class Blocks:
    """All blocks, largest first, and how they share rock and hold each other."""

    items: tuple[Block, ...]
    inside: Ints  # (b,) the smallest block that contains this one
    releases: Ints  # (r, 2) rows of (key block, a block whose remaining rock it holds back)
    held_volume: Floats  # (b,) m3 released in turn if this block goes, without its own, no rock twice
    piece_volume: Floats  # (p,) m3 of each piece of rock that belongs to one combination of blocks
    piece_block: Ints  # (m, 2) rows of (piece, a block that it belongs to)

    def __post_init__(self) -> None:
        piece, block = self.piece_block[np.argsort(self.piece_block[:, 1], kind="stable")].T
        vars(self)["_pieces_by_block"] = piece, np.searchsorted(block, np.arange(len(self) + 1))

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Block]:
        return iter(self.items)

    def __getitem__(self, index: int) -> Block:
        return self.items[index]

    def union_volume(self, ids: ArrayLike) -> float:
        """Volume in m3 of these blocks together, with rock that they share counted once."""
        return float(self.piece_volume[self.pieces_of(ids)].sum())

    def pieces_of(self, ids: ArrayLike) -> Ints:
        """The pieces that belong to any of these blocks, rising."""
        piece, start = vars(self)["_pieces_by_block"]
        chosen = np.asarray(ids, np.int64).ravel()
        return np.unique(piece[in_runs(start[chosen], start[chosen + 1] - start[chosen])])
