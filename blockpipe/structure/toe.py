"""The foot of the face, along which chainage and heights are measured."""

import numpy as np
from scipy.sparse import csgraph

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import in_parallel
from blockpipe.orientation import UP, facing, unit

STEEP = 0.8  # upward part of the normal below which the surface counts as face: 37 degrees
STATIONS = 5000  # the most along the toe, to bound the cost of finding a chainage
PLACES_A_BATCH = 1000
SHORTEST_STATION = 1.0  # m between them
SHORTEST_REACH = 25.0  # m of face that is taken as straight; about the radius of a hairpin bend
MOST_REACHES = 2000  # their spanning tree costs the square of this
SHARPEST_BEND = 75.0  # degrees between reaches; a line that bends more is wandering across a wide face, not along it
ON_THE_LINE = 0.8  # share of the face that the line must pass through
ELONGATED = 9.0  # ratio of variances in plan from which a face's long axis is its direction


def find_toe(centre: Floats, normal: Floats) -> Floats:
    """The foot of the face (m, 3), left to right as seen from the air, from places (n, 3) on the rock."""
    steep = normal[:, 2] < STEEP
    if steep.mean() > 0.05:
        centre, normal = centre[steep], normal[steep]
    right = np.cross(UP, normal)[:, :2]
    reaches = _winding(centre[:, :2], right) or [np.arange(len(centre))]
    nodes = np.array([centre[reach, :2].mean(axis=0) for reach in reaches])
    tangents = unit(np.gradient(nodes, axis=0)) if len(nodes) > 1 else _straight(centre[:, :2], right)[None]
    at = np.r_[0, np.cumsum(np.linalg.norm(np.diff(nodes, axis=0), axis=1))]
    distance = np.concatenate([at[r] + (centre[cells, :2] - nodes[r]) @ tangents[r] for r, cells in enumerate(reaches)])
    height = float(np.median([np.ptp(centre[reach, 2]) for reach in reaches]))
    centre = centre[np.concatenate(reaches)]
    first, last = distance.min(), distance.max()

    def frame(along: Floats) -> tuple[Floats, Floats]:
        """Places (k, 2) on the line, which runs straight on past its ends, and the direction across it there."""
        place = np.column_stack([np.interp(along, at, axis) for axis in nodes.T])
        tangent = unit(np.column_stack([np.interp(along, at, axis) for axis in tangents.T]))
        return place + (along - np.clip(along, 0, at[-1]))[:, None] * tangent, tangent[:, ::-1] * [-1, 1]

    step = max((last - first) / STATIONS, height / 5, SHORTEST_STATION)
    station = ((distance - first) / step).astype(int)
    order = np.lexsort((centre[:, 2], station))
    lowest = order[np.flatnonzero(np.diff(station[order], prepend=-1))]
    place, across = frame(distance[lowest])
    offset = np.sum((centre[lowest, :2] - place) * across, axis=1)
    # A median over five stations passes over shadows and niches without leaving the foot of the face.
    window = np.clip(np.pad(np.arange(len(lowest)), 1, "edge")[:, None] + np.arange(-2, 3), 0, len(lowest) - 1)
    offset, level = (np.median(values[window], axis=1) for values in (offset, centre[lowest, 2]))
    along = np.r_[first, np.minimum(first + (station[lowest] + 0.5) * step, last), last]
    place, across = frame(along)
    toe = np.c_[place + offset[:, None] * across, level]
    return toe[np.r_[True, np.diff(along) > 0]] if last > first else toe[:2]


def _straight(places: Floats, right: Floats) -> Floats:
    """The one direction (2,) of a face: its long axis in plan if it has one, otherwise its mean strike."""
    along = unit(right.mean(axis=0))
    variance, axes = np.linalg.eigh(np.cov(places.T))
    if variance[1] > ELONGATED * variance[0] or not along.any():
        return facing(axes[:, 1], along)
    return along


def _winding(places: Floats, right: Floats) -> list[Ints]:
    """The places (n, 2) in straight reaches from left to right, as short as will form a line; none if none do."""
    length = SHORTEST_REACH
    while len(reaches := _halved(places, length)) > 2:
        length *= 2
        if len(reaches) > MOST_REACHES:
            continue
        nodes = np.array([places[reach].mean(axis=0) for reach in reaches])
        path = _longest_path(nodes)
        legs = unit(np.diff(nodes[path], axis=0))
        reaches = [reaches[node] for node in path]
        smooth = (np.sum(legs[1:] * legs[:-1], axis=1) > np.cos(np.radians(SHARPEST_BEND))).all()
        if smooth and sum(map(len, reaches)) > ON_THE_LINE * len(places):
            sense = np.sum(unit(np.gradient(nodes[path], axis=0)) * [right[reach].sum(axis=0) for reach in reaches])
            return reaches if sense > 0 else reaches[::-1]
    return []


def _halved(places: Floats, longest: float) -> list[Ints]:
    """Groups of places (n, 2), each halved across its long axis until it is short enough."""
    done, pending = [], [np.arange(len(places))]
    while pending:
        group = pending.pop()
        offsets = places[group] - places[group].mean(axis=0)
        along = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, 1]
        if np.ptp(along) > longest:
            first = along < (along.min() + along.max()) / 2
            pending += [group[first], group[~first]]
        else:
            done.append(group)
    return done


def _longest_path(nodes: Floats) -> list[int]:
    """The nodes (k, 2) along the longest path of their minimum spanning tree, which bridges any gap in the face."""
    tree = csgraph.minimum_spanning_tree(np.linalg.norm(nodes[:, None] - nodes, axis=2))
    # The node farthest from any other is one end, and the farthest from that is the other.
    start = int(csgraph.dijkstra(tree, directed=False, indices=0).argmax())
    travelled, parent = csgraph.dijkstra(tree, directed=False, indices=start, return_predecessors=True)
    path = [int(travelled.argmax())]
    while path[-1] != start:
        path.append(int(parent[path[-1]]))
    return path


def height_above_toe(toe: Floats, places: Floats) -> Floats:
    """Height (n,) of places (n, 3) above the station of the toe (m, 3) that is nearest in plan."""

    def nearest(first: int, last: int) -> Ints:
        east, north = (toe[:, axis] - places[first:last, axis, None] for axis in (0, 1))
        return (east**2 + north**2).argmin(axis=1)

    station = np.concatenate([np.empty(0, int), *in_parallel(nearest, len(places), PLACES_A_BATCH)])
    return places[:, 2] - toe[station, 2]
