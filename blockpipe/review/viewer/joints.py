"""Joints in the window: which one is under the pointer, and how a chosen one is marked."""

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.labels import run_of
from blockpipe.geometry.records import Geometry
from blockpipe.joints.revising import overrun
from blockpipe.plotting.style import INK, set_color
from blockpipe.review.furniture import Stroke, Tag
from blockpipe.review.marks import exposures
from blockpipe.review.words import plane_text
from blockpipe.structure.facets import BEARINGS


def joint_near(geometry: Geometry, place: Floats, within: float) -> int | None:
    """The joint whose trace passes within so many metres of a place; or else whose facet or mapped plane is there."""
    traces, joints, model = geometry.traces, geometry.joints, geometry.model
    places, owners = traces.points, traces.joint[traces.owner]
    facet = geometry.labels.facet[np.linalg.norm(geometry.scan.points - place, axis=1).argmin()]
    gap = np.linalg.norm(places - place, axis=1)
    if (gap < within).any():
        return int(owners[gap.argmin()])
    if facet >= 0 and joints.of_facet[facet] >= 0:
        return int(joints.of_facet[facet])
    if model is None:
        return None
    gap = np.linalg.norm(model.sightings.place - place, axis=1)
    if (gap < within).any():
        return int(run_of(model.sightings.start)[gap.argmin()])
    gap = np.abs(np.vecdot(place - model.joints.centre, model.joints.normal))
    near = np.flatnonzero((gap < within) & model.joints.mapped).tolist()
    near = [j for j in near if overrun(model, j, place[None])[0] < 0]
    return int(min(near, key=lambda joint: gap[joint])) if near else None


def trace_segments(geometry: Geometry, chosen: np.ndarray) -> Floats:
    """Segments (s, 2, 3) of some (t,) of the traces."""
    traces = geometry.traces
    first = np.flatnonzero(chosen[traces.owner][:-1] & (np.diff(traces.owner) == 0))
    return traces.points[np.c_[first, first + 1]]


def evidence(geometry: Geometry, joint: int) -> tuple[Floats, str]:
    """Segments (s, 2, 3) along a joint's traces and round its facets, and its set's colour."""
    segments = [exposures(geometry, joint)[0], trace_segments(geometry, geometry.traces.joint == joint)]
    return np.concatenate(segments), set_color(geometry.joints.set[joint] if 0 <= joint < len(geometry.joints) else -1)


def joint_marks(geometry: Geometry, joint: int) -> tuple[list[Stroke], list[Tag]]:
    """The edge of a joint's extent, and its name."""
    joints, model = geometry.joints, geometry.model
    tag = Tag(joints.centre[joint], f"J{joint} {plane_text(joints.normal[joint])}", INK)
    if model is None or joint >= len(model.joints):
        return [], [tag]
    centre, *axes = model.extents.frame[joint]
    sides = np.stack([BEARINGS, np.roll(BEARINGS, -1, axis=0)], axis=1)
    reach = np.c_[model.extents.extent[joint], np.roll(model.extents.extent[joint], -1)]
    corners = centre + np.linalg.solve(sides, reach[..., None])[..., 0] @ np.array(axes)
    return [Stroke(np.vstack([corners, corners[:1]]), set_color(joints.set[joint]), 1.5)], [tag]
