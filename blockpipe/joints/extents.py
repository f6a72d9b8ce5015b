"""A joint as the block search takes it: its planes, how far it runs, and where it was seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.orientation import plane_axes
from blockpipe.structure.facets import BEARINGS, supports

MOST_JOINTS = 8  # about one block; a trough counts once, however many planes it has
SKIN, WAVE_SKIN = 3.5, 1.0  # times the noise, and a joint's roughness beyond that: the relief of the joint itself
# How a joint shows. A weathered patch ends in a rounded bend, which does not tell whether its joint goes on.
AS_CRACK, AS_EDGE, AS_BEND = range(3)


class Joint(NamedTuple):
    """One plane, or a fan of planes for a trough."""

    planes: Floats  # (p, 4) n.x = d, with n toward the air or the inside of the trough
    centre: Floats  # (3,)
    normal: Floats  # (3,)
    exposed: Floats  # (16,) m that it is seen to reach from its centre along each of BEARINGS
    extent: Floats  # (16,) m that it is taken to reach
    roughness: float  # m
    scatter: float  # degrees by which its plane may be tilted
    persistence: float  # 0 for a mapped joint
    set: int
    belief: float = 1.0  # under 1 where it shows only as faint lines, which may be no crack
    mapped: bool = False


class Extents(NamedTuple):
    """All joints, as compiled code reads them."""

    plane: Floats  # (p, 4)
    start: Ints  # (j + 1,) into the planes
    frame: Floats  # (j, 3, 3) centre, along strike, up dip
    exposed: Floats  # (j, 16)
    extent: Floats  # (j, 16)
    skin: Floats  # (j,) m; rock within this of a joint is the joint's own relief
    most_planes: int  # that one block can have


class Sightings(NamedTuple):
    """The places on the surface where each joint shows: along its cracks, and round its exposures."""

    place: Floats  # (n, 3) under a cell apart
    leeway: Floats  # (n,) m from there that it may go on unseen, over rock that would show a crack
    kind: Ints  # (n,) AS_CRACK, AS_EDGE or AS_BEND
    start: Ints  # (j + 1,)
    mapped: Bools  # (j,) taken as seen wherever it reaches


def column(joints: Sequence[Joint], name: str, *shape: int) -> Floats:
    """One field of every joint, as an array (j, *shape)."""
    return np.array([getattr(joint, name) for joint in joints], float).reshape(len(joints), *shape)


def extents_of(joints: Sequence[Joint], noise: float) -> Extents:
    """Pack the joints of a survey whose noise is so many metres."""
    planes = [joint.planes for joint in joints]
    return Extents(
        plane=np.concatenate([np.empty((0, 4)), *planes]),
        start=np.cumsum([0, *map(len, planes)]),
        frame=np.ascontiguousarray(
            np.stack([column(joints, "centre", 3), *plane_axes(column(joints, "normal", 3))], 1)
        ),
        exposed=column(joints, "exposed", len(BEARINGS)),
        extent=column(joints, "extent", len(BEARINGS)),
        skin=SKIN * noise + WAVE_SKIN * np.maximum(column(joints, "roughness") - noise, 0),
        most_planes=sum(sorted(map(len, planes))[-MOST_JOINTS:]),
    )


def mean_planes(joints: Extents) -> Floats:
    """One plane (j, 4) for each joint: for a trough, its floor."""
    return joints.plane[(joints.start[:-1] + joints.start[1:] - 1) // 2]


def support_of(points: Floats, centre: Floats, normal: Floats) -> Floats:
    """How far (16,) points (m, 3) reach from a centre along each of BEARINGS in a plane."""
    return supports(points, np.array([0, len(points)]), centre[None], normal[None])[0]
