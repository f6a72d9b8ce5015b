"""Changes to single joints of a finished model. Ids never change: a deleted joint keeps its row, and reaches 0 m."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.labels import run_of
from blockpipe.joints.extents import (
    AS_CRACK,
    AS_EDGE,
    MOST_JOINTS,
    Extents,
    Joint,
    Sightings,
    column,
    extents_of,
    support_of,
)
from blockpipe.joints.model import JointModel
from blockpipe.joints.planar import HIDDEN
from blockpipe.joints.records import Joints
from blockpipe.joints.sightings import leeway_of
from blockpipe.orientation import facing, plane_axes
from blockpipe.structure.facets import BEARINGS, longest
from blockpipe.traces.records import DRAWN, OUT_OF_SIGHT, Lines, Traces

Rows = TypeVar("Rows", Extents, Sightings)


def joint_through(points: Floats, normal: Floats, persistence: float, size: float) -> Joint:
    """A joint through a trace or round a patch (m, 3), that runs on as a detected one would. `size` is a cell's."""
    centre = points.mean(axis=0)
    exposed = support_of(points, centre, normal)
    extent = exposed + persistence * (longest(exposed) + HIDDEN * size)
    return Joint(
        np.r_[normal, normal @ centre][None], centre, normal, exposed, extent, 0.0, 0.0, persistence, -1, mapped=True
    )


def with_joint(model: JointModel, joint: Joint, shown: Floats, crack: bool, size: float, noise: float) -> JointModel:
    """One more joint, which shows along a line (m, 3): as a `crack`, or as the border of an exposure."""
    place = Lines(shown, np.array([0, len(shown)])).resampled(size / 2).points
    leeway = np.full(len(place), leeway_of(size, model.visibility))
    seen = Sightings(
        place, leeway, np.full(len(place), AS_CRACK if crack else AS_EDGE), np.array([0, len(place)]), np.zeros(1, bool)
    )
    traces = _with_trace(model.traces, shown, len(model.joints), joint.set) if crack else model.traces
    return replace(with_joints(model, [joint], extents_of([joint], noise).skin, seen), traces=traces)


def with_joints(model: JointModel, joints: list[Joint], skin: Floats, seen: Sightings) -> JointModel:
    """More joints, with their skins (j,) in m and the places where they show."""
    extents = _joined(model.extents, extents_of(joints, 0.0)._replace(skin=skin))
    rows = {
        **{name: column(joints, name, 3) for name in ("centre", "normal")},
        **{name: column(joints, name) for name in ("set", "mapped", "belief")},
        "radius": column(joints, "exposed", len(BEARINGS)).max(axis=1),
        "reach": column(joints, "extent", len(BEARINGS)).max(axis=1),
        "curved": [len(joint.planes) > 1 for joint in joints],
    }
    return replace(
        model,
        joints=with_rows(model.joints, **rows),
        extents=extents._replace(most_planes=int(np.sort(np.diff(extents.start))[-MOST_JOINTS:].sum())),
        sightings=_joined(model.sightings, seen),
        scatter=np.r_[model.scatter, column(joints, "scatter")],
        persistence=np.r_[model.persistence, column(joints, "persistence")],
    )


def _joined(first: Rows, second: Rows) -> Rows:
    """The arrays of one record after those of another."""
    second = second._replace(start=first.start[-1] + second.start[1:])
    arrays: dict[str, Any] = {name: old for name, old in first._asdict().items() if isinstance(old, np.ndarray)}
    arrays = {name: _extended(old, getattr(second, name)) for name, old in arrays.items()}
    return first._replace(**arrays)


def _extended(values: np.ndarray, more: ArrayLike) -> np.ndarray:
    return np.concatenate([values, np.asarray(more, values.dtype)])


def with_rows(joints: Joints, **rows: ArrayLike) -> Joints:
    """The record of the joints, with more rows in each of its columns."""
    return replace(joints, **{name: _extended(getattr(joints, name), more) for name, more in rows.items()})


def _with_trace(traces: Traces, points: Floats, joint: int, set_id: int) -> Traces:
    return Traces(
        points=np.vstack([traces.points, points]),
        start=np.r_[traces.start, traces.start[-1] + len(points)],
        kind=np.r_[traces.kind, DRAWN],
        joint=np.r_[traces.joint, joint],
        set=np.r_[traces.set, set_id],
        ending=np.vstack([traces.ending, [OUT_OF_SIGHT, OUT_OF_SIGHT]]),
    )


def with_reach(model: JointModel, ids: Ints, reach: Floats | float) -> JointModel:
    """These joints scaled about their centres to reach so many metres. One that grows is believed that far."""
    extents, joints = model.extents, model.joints
    reaches, extent, believed = joints.reach.copy(), extents.extent.copy(), model.sightings.mapped.copy()
    reaches[ids] = reach
    extent[ids] *= (reaches[ids] / np.maximum(joints.reach[ids], 1e-300))[:, None]
    believed[ids] |= reaches[ids] > joints.reach[ids]
    return replace(
        model,
        joints=replace(joints, reach=reaches),
        extents=extents._replace(extent=extent, exposed=np.minimum(extents.exposed, extent)),
        sightings=model.sightings._replace(mapped=believed),
    )


def believed(model: JointModel, ids: Ints) -> JointModel:
    """These joints taken as seen wherever they reach."""
    mapped = model.sightings.mapped | np.isin(np.arange(len(model.joints)), ids)
    return replace(model, sightings=model.sightings._replace(mapped=mapped))


def without(model: JointModel, ids: Ints) -> JointModel:
    """These joints deleted, with their traces."""
    model = with_reach(model, ids, 0.0)
    joints, seen = model.joints, model.sightings
    owner = run_of(seen.start)
    left = ~np.isin(owner, ids)
    start = np.r_[0, np.cumsum(np.bincount(owner[left], minlength=len(joints)))]
    return replace(
        model,
        joints=replace(joints, of_facet=np.where(np.isin(joints.of_facet, ids), -1, joints.of_facet)),
        sightings=Sightings(seen.place[left], seen.leeway[left], seen.kind[left], start, seen.mapped),
        traces=only_traces(model.traces, ~np.isin(model.traces.joint, ids)),
    )


def only_traces(traces: Traces, kept: Bools) -> Traces:
    """Some (t,) of the traces."""
    vertices, start = traces.vertices_of(np.flatnonzero(kept))
    columns = (getattr(traces, name)[kept] for name in ("kind", "joint", "set", "ending"))
    return Traces(traces.points[vertices], start, *columns)


def with_set(model: JointModel, ids: Ints, set_id: int) -> JointModel:
    """These joints and their traces in another set, or with -1 in none."""
    joints, traces = model.joints, model.traces
    return replace(
        model,
        joints=replace(joints, set=np.where(np.isin(np.arange(len(joints)), ids), set_id, joints.set)),
        traces=replace(traces, set=np.where(np.isin(traces.joint, ids), set_id, traces.set)),
    )


def turned(model: JointModel, ids: Ints, normal: Floats) -> JointModel:
    """These planar joints turned about their centres to a new normal (3,), as discs of the reach that they had."""
    extents, joints = model.extents, model.joints
    normals, plane, frame = joints.normal.copy(), extents.plane.copy(), extents.frame.copy()
    normals[ids] = facing(np.tile(normal, (len(ids), 1)), joints.normal[ids])
    plane[extents.start[ids]] = np.c_[normals[ids], np.vecdot(normals[ids], joints.centre[ids])]
    frame[ids, 1:] = np.stack(plane_axes(normals[ids]), axis=1)
    exposed, extent = extents.exposed.copy(), extents.extent.copy()
    extent[ids] = joints.reach[ids, None]
    exposed[ids] = np.minimum(joints.radius, joints.reach)[ids, None]
    extents = extents._replace(plane=plane, frame=frame, exposed=exposed, extent=extent)
    return believed(replace(model, joints=replace(joints, normal=normals), extents=extents), ids)


def overrun(model: JointModel, joint: int, points: Floats) -> Floats:
    """Metres (n,) by which points (n, 3) lie past a joint's extent, seen square to it; negative within it."""
    centre, *axes = model.extents.frame[joint]
    return ((points - centre) @ np.column_stack(axes) @ BEARINGS.T - model.extents.extent[joint]).max(axis=1)


def shown_at(model: JointModel, joint: int) -> Floats:
    """The places (n, 3) where a joint shows on the surface; its centre, if it was only mapped."""
    seen = model.sightings
    places = seen.place[seen.start[joint] : seen.start[joint + 1]]
    return places if len(places) else model.joints.centre[joint][None]
