"""The measures of a closed solid, and how much of it the scan shows.

A row of `triangles` (t, 4) is three vertices, anticlockwise from outside, and then its plane: -1 on the exposed face.
"""

from typing import NamedTuple

import numpy as np

from blockpipe.blocks.rock import Rock
from blockpipe.blocks.search.bands import EDGE, sighting_at
from blockpipe.blocks.sides import stretch
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import kernel
from blockpipe.joints.extents import Extents, Sightings
from blockpipe.mechanics.vectors import plus, put, row, scaled
from blockpipe.surface.tree import DEPTH, nearest

CHECKED = 5  # one exposed triangle in this many is looked for in the scan
SEEN_WITHIN = 2.0  # cells from the scan, within which an exposed triangle was seen


class Measures(NamedTuple):
    """Of each plane's triangles and, last, of the exposed face; and of the whole."""

    area: Floats  # (p + 1,) m2
    moment: Floats  # (p + 1, 3) area times centre
    facing: Floats  # (p + 1, 3) area times outward normal
    volume: float  # m3
    centroid: Floats  # (3,)
    seen: float  # the share of the exposed face that the scan shows


@kernel
def measure_solid(rock: Rock, planes: int, vertices: Floats, triangles: Ints) -> Measures:
    """Sum a solid with so many planes, as cones from its first vertex."""
    areas = np.zeros(planes + 1)
    moment = np.zeros((planes + 1, 3))
    facing = np.zeros((planes + 1, 3))
    centroid = np.zeros(3)
    middle = np.empty(3)
    cross = np.empty(3)
    found = np.empty(1, np.int32)
    square = np.empty(1)
    stack = np.empty(DEPTH, np.int64)
    volume = seen = checked = 0.0
    for t in range(len(triangles)):
        a = triangles[t, 0]
        b = triangles[t, 1]
        c = triangles[t, 2]
        face = triangles[t, 3]
        cone = 0.0
        for k in range(3):
            middle[k] = (vertices[a, k] + vertices[b, k] + vertices[c, k]) / 3
            cross[k] = (vertices[b, k - 2] - vertices[a, k - 2]) * (vertices[c, k - 1] - vertices[a, k - 1]) / 2
            cross[k] -= (vertices[b, k - 1] - vertices[a, k - 1]) * (vertices[c, k - 2] - vertices[a, k - 2]) / 2
            cone += cross[k] * (middle[k] - vertices[0, k]) / 3
        area = np.sqrt(cross[0] ** 2 + cross[1] ** 2 + cross[2] ** 2)
        areas[face] += area
        volume += cone
        for k in range(3):
            centroid[k] += cone * 0.75 * (middle[k] - vertices[0, k])
            moment[face, k] += area * middle[k]
            facing[face, k] += cross[k]
        if face < 0 and t % CHECKED == 0:
            nearest(rock.tree, middle[0], middle[1], middle[2], found, square, stack)
            seen += area * (square[0] < (SEEN_WITHIN * rock.size[found[0]]) ** 2)
            checked += area
    for k in range(3):
        centroid[k] = vertices[0, k] + centroid[k] / volume
    return Measures(areas, moment, facing, volume, centroid, seen / (checked + 1e-300))


@kernel
def within_extents(joints: Extents, owner: Ints, vertices: Floats, triangles: Ints, slack: float) -> bool:
    """Whether every contact lies on its joint. The cap cannot show this for walls that run along the way out."""
    for t in range(len(triangles)):
        for k in range(3 if triangles[t, 3] >= 0 else 0):
            v = triangles[t, k]
            if stretch(joints, owner[triangles[t, 3]], vertices[v, 0], vertices[v, 1], vertices[v, 2], slack) > 1:
                return False
    return True


@kernel
def rim_of(seen: Sightings, owner: Ints, vertices: Floats, triangles: Ints, size: float) -> tuple[Floats, Bools]:
    """The lines (r, 2, 3) between the exposed face and the planes, of joints `owner` (p,); and which are seen."""
    # The exposed face's edges are filed under their first vertex. Edge 3 t + k runs on from corner k of triangle t.
    newest = np.zeros(len(vertices), np.int64)
    earlier = np.empty(3 * len(triangles), np.int64)
    for edge in range(len(earlier)):
        if triangles[edge // 3, 3] < 0:
            earlier[edge] = newest[triangles[edge // 3, edge % 3]]
            newest[triangles[edge // 3, edge % 3]] = edge + 1
    rim = np.empty((len(earlier), 2, 3))
    sighted = np.empty(len(earlier), np.bool_)
    count = 0
    for edge in range(len(earlier)):
        plane = triangles[edge // 3, 3]
        start = triangles[edge // 3, edge % 3]
        end = triangles[edge // 3, (edge + 1) % 3]
        link = newest[end] if plane >= 0 else 0
        while link and triangles[(link - 1) // 3, link % 3] != start:  # a line runs one way in each of its triangles
            link = earlier[link - 1]
        if link:
            put(rim[count], 0, row(vertices, start))
            put(rim[count], 1, row(vertices, end))
            x, y, z = scaled(plus(row(vertices, start), 1.0, row(vertices, end)), 0.5)
            sighted[count] = sighting_at(seen, owner[plane], x, y, z, size)[0] <= EDGE
            count += 1
    return rim[:count], sighted[:count]
