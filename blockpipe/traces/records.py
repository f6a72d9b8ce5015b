"""What the trace stage finds. An item's id is its index; -1 is none. Positions are local, in metres."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.labels import in_runs, run_of, totals
from blockpipe.orientation import unit

TRACE_KINDS = ("crack", "edge", "drawn")
CRACK, EDGE, DRAWN = range(len(TRACE_KINDS))
ENDINGS = ("out of sight", "on a joint", "in rock")
OUT_OF_SIGHT, ON_JOINT, IN_ROCK = range(len(ENDINGS))
CERTAIN = 1000.0  # evidence in a metre of an edge or of a drawn trace


@dataclass(frozen=True, eq=False)
class Lines:
    """Polylines on the surface, one after another. Each has two vertices or more."""

    points: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (v, 3)
    start: Ints = field(default_factory=lambda: np.zeros(1, np.int64))  # (t + 1,)

    def __len__(self) -> int:
        return len(self.start) - 1

    def line(self, index: int) -> Floats:
        """The vertices (m, 3) of one line, in order."""
        return self.points[self.start[index] : self.start[index + 1]]

    def spread_along(self, ids: Ints, count: int) -> "Lines":
        """Some of the lines, each through `count` of its vertices that are spread evenly among them all."""
        vertices = self.start[ids, None] + np.arange(count) * np.diff(self.start)[ids, None] // count
        return Lines(self.points[vertices.ravel()], count * np.arange(len(ids) + 1))

    @property
    def owner(self) -> Ints:
        """The line (v,) that each vertex is on."""
        return run_of(self.start)

    @property
    def steps(self) -> Floats:
        """The move (v, 3) from each vertex to the next; zero at the end of a line."""
        steps = np.diff(self.points, axis=0, append=self.points[-1:])
        steps[self.start[1:] - 1] = 0
        return steps

    @property
    def length(self) -> Floats:
        """Metres (t,) along each line."""
        return totals(self.owner, np.linalg.norm(self.steps, axis=1), len(self))

    @property
    def tips(self) -> Floats:
        """The first and last vertex (t, 2, 3) of each line."""
        return self.points[np.c_[self.start[:-1], self.start[1:] - 1]]

    def mean(self, values: Floats) -> Floats:
        """The mean (t, ...) on each line of values (v, ...) at the vertices."""
        return (np.add.reduceat(values, self.start[:-1], dtype=float).T / np.diff(self.start)).T

    def nearby(self, reach: int) -> tuple[Ints, Ints]:
        """For each vertex, those (v,) that lie `reach` before and after it on its line, or else the line's ends."""
        vertex, owner = np.arange(len(self.points)), self.owner
        return np.maximum(vertex - reach, self.start[owner]), np.minimum(vertex + reach, self.start[owner + 1] - 1)

    def running_mean(self, values: Floats, reach: int) -> Floats:
        """Values (v, ...) at the vertices, averaged over `reach` vertices each way along their line."""
        before, after = self.nearby(reach)
        running = np.cumsum(np.insert(values, 0, 0, axis=0), axis=0, dtype=float)
        return ((running[after + 1] - running[before]).T / (after + 1 - before)).T

    def heading(self, reach: int) -> Floats:
        """The unit direction (v, 3) of the line at each vertex, over `reach` vertices each way."""
        before, after = self.nearby(reach)
        return unit(self.points[after] - self.points[before])

    def resampled(self, step: float) -> "Lines":
        """The same lines, with their vertices spread evenly about `step` m apart."""
        run = np.linalg.norm(self.steps, axis=1)
        run[self.start[1:] - 1] = step  # a gap between lines, so that the distance along them all rises
        along = np.cumsum(run) - run
        length = self.length
        count = np.maximum(np.rint(length / step).astype(np.int64), 1) + 1
        start = np.r_[0, np.cumsum(count)]
        owner = run_of(start)
        wanted = along[self.start[owner]] + (np.arange(start[-1]) - start[owner]) * (length / (count - 1))[owner]
        points = [np.interp(wanted, along, axis) for axis in self.points.T] if len(self) else np.empty((3, 0))
        return Lines(np.column_stack(list(points)), start)

    def runs(self, part: Ints, fewest: int = 2) -> tuple[Ints, Ints]:
        """Cut the lines wherever a label (v,) changes, and drop runs labelled -1 or of too few vertices.

        Returns the vertices that are left, and where each run starts among them.
        """
        first = np.flatnonzero((np.diff(self.owner, prepend=-1) != 0) | (np.diff(part, prepend=-2) != 0))
        runs = Lines(self.points, np.r_[first, len(part)])
        return runs.vertices_of(np.flatnonzero((part[first] >= 0) & (np.diff(runs.start) >= fewest)))

    def vertices_of(self, lines: Ints) -> tuple[Ints, Ints]:
        """The vertices of some lines, and where each of those lines starts among them."""
        count = np.diff(self.start)[lines]
        return in_runs(self.start[lines], count), np.r_[0, np.cumsum(count)]


@dataclass(frozen=True, eq=False)
class Strands(Lines):
    """Unbroken lengths of crack or edge, before they are given to joints. Vertices are about evenly spaced."""

    normal: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (v, 3) of the surface about each vertex
    error: Floats = field(default_factory=lambda: np.empty(0))  # (t,) m by which it strays from its joint's plane
    weight: Floats = field(default_factory=lambda: np.empty(0))  # (t,) of evidence in each metre; 1 in all is plain

    @property
    def strength(self) -> Floats:
        """The evidence (t,) that each is a crack. From 1 it is plain, and needs no support from others."""
        return self.weight * self.length

    @property
    def plain(self) -> "Strands":
        """The strands that are cracks by their own evidence."""
        return self.select(np.flatnonzero(self.strength >= 1))

    def select(self, lines: Ints) -> "Strands":
        """Some of the strands, in the order given."""
        vertices, start = self.vertices_of(lines)
        return Strands(self.points[vertices], start, self.normal[vertices], self.error[lines], self.weight[lines])

    def parted(self, part: Ints, fewest: int = 2, vouched: float = 0.0) -> "Strands":
        """The strands cut into their `runs`. With `vouched` at 0 they share its strength; at 1 each has all of it."""
        vertices, start = self.runs(part, fewest)
        parent = self.owner[vertices[start[:-1]]]
        share = np.maximum(Lines(self.points[vertices], start).length / self.length[parent], 1e-3)
        weight = self.weight[parent] / share**vouched
        return Strands(self.points[vertices], start, self.normal[vertices], self.error[parent], weight)

    @staticmethod
    def joined(parts: Sequence["Strands"]) -> "Strands":
        """The strands of all the parts, one after another."""
        parts = [Strands(), *parts]
        return Strands(
            points=np.concatenate([part.points for part in parts]),
            start=np.cumsum(np.concatenate([[0], *(np.diff(part.start) for part in parts)])),
            normal=np.concatenate([part.normal for part in parts]),
            error=np.concatenate([part.error for part in parts]),
            weight=np.concatenate([part.weight for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Traces(Lines):
    """The lines in which joints meet the surface. A joint may have several, where it is hidden between them."""

    kind: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # (t,) index into TRACE_KINDS
    joint: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # (t,)
    set: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # (t,)
    ending: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))  # (t, 2) index into ENDINGS
