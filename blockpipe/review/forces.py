"""The drawings of the forces on one block: its true profile, or a section."""

import math
from functools import partial

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.orientation import plane_axes, unit
from blockpipe.plotting.profile import draw_profile
from blockpipe.plotting.style import Drawing
from blockpipe.review.drawings.forces import Section, draw_section, titled
from blockpipe.review.scene import ReviewScene
from blockpipe.review.solids import Solid, silhouette
from blockpipe.review.words import direction_text

SQUARE = 2.0  # degrees; a contact this near to containing the line of sight shows as a line in the profile


def forces_drawing(scene: ReviewScene, block: int, scenario: int | None = None) -> Drawing:
    """The true profile of a sliding block with its contact forces; of any other, a section that shows how it goes."""
    index, row = scene.case(block, scenario)
    slides = row["sliding_mode" if row["mode"] == "twist" else "mode"] in ("plane", "wedge", "prismatic")
    return (_true_profile if slides else _section)(scene, block, index)


def _true_profile(scene: ReviewScene, block: int, scenario: int) -> Drawing:
    """Seen up the line of sliding, which every closed contact contains. A curved joint is drawn strip by strip."""
    loading = scene.assessment.loadings[scenario]
    rows = scene.assessment.contacts_of(block)
    direction = loading.direction[block]
    view = np.array(plane_axes(direction))
    normals = scene.assessment.normals[rows]
    forces = loading.normal_force[rows]
    contacts = scene.geometry.blocks[block].contacts
    shown = np.flatnonzero((forces > 0) | (np.abs(normals @ direction) < np.sin(np.radians(SQUARE))))
    inward = unit(normals[shown] @ view.T)
    segments = np.empty((len(shown), 2, 2))
    for place, contact in enumerate(shown):
        tangent = inward[place, ::-1] * [1, -1]
        middle = view @ contacts.centroid[contact]
        reach = (scene.assessment.outline(rows.start + contact) @ view.T - middle) @ tangent
        segments[place] = middle + np.outer([reach.min(), reach.max()], tangent)
    load = view @ loading.resultant[block]
    names = [f"J{joint}" for joint in contacts.joint[shown]]
    profile = segments, inward, forces[shown], load, _outline(scene, block, direction)
    title = f"True profile, square to {direction_text(direction)}: normal forces"
    return partial(titled, title, draw_profile, *profile, names=names, units=scene.units)


def _section(scene: ReviewScene, block: int, scenario: int) -> Drawing:
    """Seen along a toppling block's hinge, or along the face."""
    loading = scene.assessment.loadings[scenario]
    item = scene.geometry.blocks[block]
    topples = scene.case(block, scenario)[1]["mode"] == "topple"
    along = loading.hinge_axis[block] if topples else plane_axes(item.outward)[0]
    view = np.array(plane_axes(along))
    rows = scene.assessment.contacts_of(block)
    edge_on = np.flatnonzero(np.abs(item.contacts.normal @ along) < np.sin(np.radians(10 * SQUARE)))
    loads = _loads(scene, block, scenario)
    section = Section(
        outline=_outline(scene, block, along),
        centre=view @ item.centroid,
        joints=[scene.assessment.outline(rows.start + contact) @ view.T for contact in edge_on],
        loads=[(name, view @ point, view @ force, math.hypot(*force)) for name, force, point in loads],
        hinge=view @ loading.hinge[block].mean(axis=0) if topples else None,
    )
    title = f"Section, seen along {'the hinge' if topples else 'the face'}: joints in bold"
    return partial(titled, title, draw_section, section, scene.units)


def _loads(scene: ReviewScene, block: int, scenario: int) -> list[tuple[str, Floats, Floats]]:
    """The name, force (3,) in kN and point (3,) of each load but bolts. Only the largest of the water's is named."""
    loading = scene.assessment.loadings[scenario]
    rows = scene.assessment.contacts_of(block)
    weight = np.array([0, 0, -scene.table["weight"][block]])
    loads = [("weight", weight, scene.geometry.blocks[block].centroid)]
    loads += zip(loading.force_names, loading.forces[block], loading.force_points[block], strict=True)
    water = loading.water_force[rows]
    for contact, (normal, centre) in enumerate(
        zip(scene.assessment.normals[rows], loading.water_centre[rows], strict=True)
    ):
        loads.append(("water" * int(contact == water.argmax()), water[contact] * normal, centre))
    return [load for load in loads if load[1].any()]


def _outline(scene: ReviewScene, block: int, along: Floats) -> Floats:
    """The outer edge (m, 2) of a block seen along a line (3,), on the `plane_axes` of that line."""
    name = f"outline {block} {along.tolist()}"
    return scene.cache.get(name, lambda: {"edge": _outer_edge(scene.solids[block], along)})["edge"]


def _outer_edge(solid: Solid, along: Floats) -> Floats:
    from shapely import Polygon, buffer, get_coordinates, get_parts, make_valid, union_all

    view = np.array(plane_axes(along))
    rings = [Polygon(loop @ view.T) for loop in silhouette(solid, along, whole=True) if len(loop) > 3]
    grain = solid.size / 500
    parts = get_parts(union_all(buffer(make_valid(rings), grain, quad_segs=1)))
    return get_coordinates(max(parts, key=lambda part: part.area).exterior.simplify(grain))
