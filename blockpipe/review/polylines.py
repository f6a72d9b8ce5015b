"""Loose edges joined into lines, and lines cut into dashes."""

from collections import defaultdict

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints

SAME_PLACE = 1e-6  # m within which two segments' ends are one vertex


def chains(edges: Ints, directed: bool) -> list[list[int]]:
    """Runs of vertices that together take each edge (e, 2) once. A closed run ends with its first vertex."""
    leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for edge, (start, end) in enumerate(edges.tolist()):
        leaving[start].append((edge, end))
        if not directed:
            leaving[end].append((edge, start))
    taken = [False] * len(edges)
    runs = []
    for first in sorted(leaving, key=lambda vertex: len(leaving[vertex]) % 2 == 0):  # loose ends first
        while leaving[first]:
            run = [first]
            while leaving[run[-1]]:
                edge, end = leaving[run[-1]].pop()
                if not taken[edge]:
                    taken[edge] = True
                    run.append(end)
            if len(run) > 1:
                runs.append(run)
    return runs


def joined(segments: Floats) -> list[Floats]:
    """Segments (s, 2, 3), in any order and of either sense, as polylines (m, 3)."""
    ends = np.reshape(segments, (-1, 3))
    first: dict[tuple[float, ...], int] = {}
    vertex = [first.setdefault(tuple(place), end) for end, place in enumerate(np.round(ends / SAME_PLACE).tolist())]
    return [ends[run] for run in chains(np.reshape(vertex, (-1, 2)), directed=False)]


def runs_where(points: Floats, start: Ints, kept: Bools) -> list[Floats]:
    """The unbroken runs of kept vertices (v,), in polylines that begin at `start` among the points (v, 3)."""
    linked = kept[:-1] & kept[1:]
    linked[start[1:-1] - 1] = False
    change = np.flatnonzero(np.diff(linked, prepend=False, append=False))
    return [points[first : last + 1] for first, last in change.reshape(-1, 2)]


def dashes(lines: list[Floats], length: float) -> Floats:
    """Segments (s, 2, 3) about `length` long that lie along the lines, with gaps as long between them."""
    parts = [np.empty((0, 2, 3))]
    for line in lines:
        distance = np.cumsum(np.linalg.norm(np.diff(line, axis=0, prepend=line[:1]), axis=1))
        count = max(round(distance[-1] / (2 * length)), 1)
        at = (np.arange(2 * count) + 0.5) * distance[-1] / (2 * count)
        parts.append(np.column_stack([np.interp(at, distance, axis) for axis in line.T]).reshape(-1, 2, 3))
    return np.concatenate(parts)
