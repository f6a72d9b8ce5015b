"""The drawings of the forces on one block: its true profile, or a section."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.display import DisplayUnits
from blockpipe.orientation import plane_axes, unit
from blockpipe.plotting.profile import draw_arrow, draw_profile, finish_drawing, write_beyond
from blockpipe.plotting.style import BLOCK, FORCE, INK, MUTED, Drawing, new_figure
from blockpipe.review.scene import ReviewScene
from blockpipe.review.solids import Solid, silhouette
from blockpipe.review.words import direction_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WATER = "#2166ac"
SQUARE = 2.0  # degrees; a contact this near to containing the line of sight shows as a line in the profile


class _Section(NamedTuple):
    """A block and its loads, as seen along a line. Places (..., 2) are in m."""

    outline: Floats
    centre: Floats
    joints: list[Floats]  # the outlines of the contacts that are seen edge on
    loads: list[tuple[str, Floats, Floats, float]]  # each one's name, point, force in this view, and whole kN
    hinge: Floats | None


def forces_drawing(scene: ReviewScene, block: int, scenario: int | None = None) -> Drawing:
    """The true profile of a sliding block with its contact forces; of any other, a section that shows how it goes."""
    index, row = scene.case(block, scenario)
    slides = row["sliding_mode" if row["mode"] == "twist" else "mode"] in ("plane", "wedge", "prismatic")
    return (_true_profile if slides else _section)(scene, block, index)


def _titled(title: str, draw: Callable[..., None], *arguments: Any, **options: Any) -> "Figure":
    figure = new_figure(4.9, 3.4)
    draw(figure.add_axes((0.1, 0.03, 0.8, 0.86)), *arguments, **options)
    figure.text(0.02, 0.95, title, fontsize=8.5, color=MUTED, va="center", parse_math=False)
    return figure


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
    return partial(_titled, title, draw_profile, *profile, names=names, units=scene.units)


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
    section = _Section(
        outline=_outline(scene, block, along),
        centre=view @ item.centroid,
        joints=[scene.assessment.outline(rows.start + contact) @ view.T for contact in edge_on],
        loads=[(name, view @ point, view @ force, math.hypot(*force)) for name, force, point in loads],
        hinge=view @ loading.hinge[block].mean(axis=0) if topples else None,
    )
    title = f"Section, seen along {'the hinge' if topples else 'the face'}: joints in bold"
    return partial(_titled, title, _draw_section, section, scene.units)


def _draw_section(ax: "Axes", section: _Section, units: DisplayUnits) -> None:
    outline, centre, joints, loads, hinge = section
    size = float(np.ptp(outline, axis=0).max())
    ax.fill(*outline.T, facecolor=BLOCK, edgecolor=MUTED, linewidth=0.7)
    for joint in joints:
        ax.fill(*joint.T, fill=False, color=INK, linewidth=1.6)
    ax.plot(*centre, "o", color=INK, markersize=4)
    strongest = max(whole for *_, whole in loads)
    for name, point, force, whole in loads:
        tip = point + 0.4 * size * force / strongest
        color = WATER if name in ("water", "") else INK
        draw_arrow(ax, point, tip, color)
        if name:
            write_beyond(ax, tip, unit(force), f"{name} {units.text(whole, 'kN')}", color)
    if hinge is not None:
        ax.plot(*hinge, "o", color=FORCE, markersize=7)
        write_beyond(ax, hinge, np.array([np.sign(hinge[0] - centre[0]) * 2, 0]), "hinge", FORCE)
    finish_drawing(ax, size, units)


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
