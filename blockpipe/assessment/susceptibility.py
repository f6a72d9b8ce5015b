"""Kinematic tests of the joint sets against the local face, which show hazard where no block closes.

The local face is the slope that a geologist would measure: the mean normal over a few metres, and not that of the
single facet under a point. Only where a part of it overhangs does that part count by itself.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from blockpipe.config import Site
from blockpipe.core.arrays import Bools, Floats, Ints, Table
from blockpipe.core.compiled import in_parallel
from blockpipe.core.labels import distinct_keys
from blockpipe.geometry.records import Geometry
from blockpipe.mechanics import kinematics
from blockpipe.orientation import plunge_trend, unit
from blockpipe.structure.chainage import Chainage

FACE_SCALE = 3.0  # m, a few joint spacings; less on a scan that is not four times as large
OVERHANG = -np.sin(np.radians(10.0))  # upward part of the normal; a rough upright face leans out by less
STEEP = np.cos(np.radians(35.0))  # flatter than this is road, berm or ground, and no part of the cut
LEDGE = np.cos(np.radians(45.0))  # unless all round it is steeper than this: then it is a ledge in the face
KEY_BITS = 21  # for each axis of a cell's key
POINT_CHUNK = 100_000
TESTS = ("plane_sliding", "wedge_sliding", "flexural_toppling", "direct_toppling")


@dataclass(frozen=True, eq=False)
class LocalFace:
    """The scan in cubic cells (c), a third of the face scale wide."""

    of_point: Ints  # (n,) -1 for points that are not rock
    centre: Floats  # (c, 3)
    own: Floats  # (c, 3) unit mean normal of the cell
    slope: Floats  # (c, 3) unit mean normal of the cell and those round it

    @property
    def overhangs(self) -> Bools:
        return self.own[:, 2] < OVERHANG

    @property
    def normal(self) -> Floats:
        return np.where(self.overhangs[:, None], self.own, self.slope)


def face_scale(geometry: Geometry, given: float | None) -> float:
    """The m over which the face is averaged: as given, or a length that suits the scan."""
    if given is not None:
        return given
    points = geometry.scan.points
    size = np.linalg.norm(np.ptp(points[:: max(1, len(points) // 10_000)], axis=0))
    return float(max(min(FACE_SCALE, size / 4), 6 * geometry.spacing))


def local_face(geometry: Geometry, scale: float | None) -> LocalFace:
    """Average the rock's normals over `scale` m, or over a length that suits the scan."""
    points = geometry.scan.points
    normals = geometry.labels.normal
    rock = geometry.labels.rock
    middle = np.median(points[:: max(1, len(points) // 10_000)], axis=0)
    size = face_scale(geometry, scale) / 3
    half = 2 ** (KEY_BITS - 1)
    shifts = 2 ** (KEY_BITS * np.arange(3))
    of_point = np.empty(len(points), np.int32)

    def bin_points(first: int, last: int) -> tuple[Ints, Floats]:
        index = np.clip((points[first:last] - middle) / size + half, 1, 2 * half - 2).astype(np.int64)
        keys, _, of_point[first:last] = distinct_keys(index @ shifts)
        usable = np.nan_to_num(normals[first:last].T * rock[first:last])
        slot = 2 * of_point[first:last] + (usable[2] > STEEP)
        return keys, np.column_stack([np.bincount(slot, part, 2 * len(keys)) for part in usable]).reshape(-1, 2, 3)

    chunks = in_parallel(bin_points, len(points), POINT_CHUNK)
    keys = np.unique(np.concatenate([own for own, _ in chunks]))
    sums = np.zeros((len(keys), 2, 3))
    for first, (own, part) in zip(range(0, len(points), POINT_CHUNK), chunks, strict=True):
        cells = np.searchsorted(keys, own)
        span = slice(first, first + POINT_CHUNK)
        sums[cells] += part
        of_point[span] = np.where(rock[span], cells[of_point[span]], -1)

    centre = middle + size * (keys[:, None] // shifts % (2 * half) - half + 0.5)
    return LocalFace(of_point, centre, unit(sums.sum(axis=1)), _slopes(keys, sums, shifts))


def _slopes(keys: Ints, sums: Floats, shifts: Ints) -> Floats:
    """Mean normals (c, 3) over each cell and its neighbours, from the sums (c, 2, 3) of steep and of flat points.

    Ground is left out of the face that it borders, which would otherwise seem to flatten at its crest and toe.
    """
    neighbours = []
    for step in product((-1, 0, 1), repeat=3):
        found = np.minimum(np.searchsorted(keys, keys + shifts @ step), len(keys) - 1)
        cells = np.flatnonzero(keys[found] == keys + shifts @ step)
        neighbours.append((cells, found[cells]))

    def around(values: Floats) -> Floats:
        total = np.zeros_like(values)
        for cells, beside in neighbours:
            total[cells] += values[beside]
        return total

    whole = sums.sum(axis=1)
    ground = (unit(whole)[:, 2] > STEEP) & (unit(around(whole))[:, 2] > LEDGE)
    face = np.where(around(ground)[:, None], sums[:, 0], whole) * ~ground[:, None]
    return unit(np.where((ground | ~whole.any(axis=1))[:, None], whole, around(face)))


def susceptibility(geometry: Geometry, site: Site, face: LocalFace) -> Table:
    """For each point, how many sets or pairs of sets pass each test; whether it overhangs; and the sum of these."""
    poles, friction = _sets(geometry, site)
    limit = site.analysis.lateral_limit
    normal = face.normal
    counts = np.zeros((len(TESTS), len(normal)), int)
    counts[0] = kinematics.plane_sliding(poles, normal[:, None], friction, limit).sum(axis=1)
    counts[2] = kinematics.flexural_toppling(poles, normal[:, None], friction, limit).sum(axis=1)
    for i, j in combinations(range(len(poles)), 2):
        counts[1] += kinematics.wedge_sliding(poles[i], poles[j], normal, min(friction[i], friction[j]))
        counts[3] += kinematics.direct_toppling(poles[i], poles[j], poles, normal[:, None], limit).any(axis=1)
    of_cell = dict(zip(TESTS, counts * normal.any(axis=1), strict=True)) | {"overhang": face.overhangs}
    of_cell["susceptibility"] = np.sum(list(of_cell.values()), axis=0)
    return {name: np.append(np.minimum(v, 255), 0).astype(np.uint8)[face.of_point] for name, v in of_cell.items()}


def safe_cuts(geometry: Geometry, site: Site, face: LocalFace, chainage: Chainage) -> Table:
    """Each stretch's face as it stands, and the steepest on that bearing that the sets' mean planes could not leave."""
    steep = face.slope.any(axis=1) & (face.slope[:, 2] < STEEP)
    sums = np.zeros((len(chainage), 3))
    stretch = chainage.stretch_of(chainage.of(face.centre[steep]))
    dips = 90 + plunge_trend(face.slope[steep])[0]
    np.add.at(sums, stretch, face.slope[steep])
    bearing = plunge_trend(sums)[1]
    counts = np.bincount(stretch, minlength=len(chainage))
    median_dip = np.append(dips[np.lexsort((dips, stretch))], np.nan)[np.cumsum(counts) - counts + counts // 2]
    poles, friction = _sets(geometry, site)
    cut = kinematics.steepest_safe_cut(poles, bearing, friction, site.analysis.lateral_limit)
    stands = {"face_dip": median_dip, "face_dip_direction": bearing}
    safe = {"safe_dip": cut.dip, "plane": cut.plane, "wedge": cut.wedge, "flexural_toppling": cut.flexural}
    known = sums.any(axis=1)
    return (
        chainage.columns()
        | {name: np.where(known, values, np.nan) for name, values in stands.items()}
        | {name: np.where(known & (len(poles) > 0), values, np.nan) for name, values in safe.items()}
    )


def _sets(geometry: Geometry, site: Site) -> tuple[Floats, Floats]:
    """Mean poles (s, 3) of the sets that are joints, and their friction angles: the residual for Barton-Bandis."""
    ids = [i for i in range(len(geometry.sets)) if i not in site.excluded_sets]
    ids = [i for i in ids if np.isfinite(geometry.sets.normal[i]).all()]
    return geometry.sets.normal[ids], np.array([site.joints.of_set(i).means[0] for i in ids], float)
