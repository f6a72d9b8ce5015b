"""The drawings of the forces on one block: its true profile, or a section."""

import math
from typing import TYPE_CHECKING

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.orientation import plane_axes, unit
from blockpipe.plotting.profile import draw_arrow, draw_profile, finish_drawing, write_beyond
from blockpipe.plotting.style import BLOCK, FORCE, INK, MUTED, new_figure
from blockpipe.review.scene import ReviewScene
from blockpipe.review.solids import Solid, silhouette
from blockpipe.review.words import direction_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WATER = "#2166ac"
SQUARE = 2.0  # degrees; a contact this near to containing the line of sight shows as a line in the profile


def draw_forces(scene: ReviewScene, block: int, scenario: int | None = None) -> "Figure":
    """The true profile of a sliding block with its contact forces; of any other, a section that shows how it goes."""
    index, row = scene.case(block, scenario)
    figure = new_figure(4.9, 3.4)
    ax = figure.add_axes((0.1, 0.03, 0.8, 0.86))
    slides = row["sliding_mode" if row["mode"] == "twist" else "mode"] in ("plane", "wedge", "prismatic")
    title = (_true_profile if slides else _section)(ax, scene, block, index)
    figure.text(0.02, 0.95, title, fontsize=8.5, color=MUTED, va="center", parse_math=False)
    return figure


def _true_profile(ax: "Axes", scene: ReviewScene, block: int, scenario: int) -> str:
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
    draw_profile(
        ax, segments, inward, forces[shown], load, _outline(scene, block, direction), names=names, units=scene.units
    )
    return f"True profile, square to {direction_text(direction)}: normal forces"


def _section(ax: "Axes", scene: ReviewScene, block: int, scenario: int) -> str:
    """Seen along a toppling block's hinge, or along the face."""
    loading, item = scene.assessment.loadings[scenario], scene.geometry.blocks[block]
    topples = scene.case(block, scenario)[1]["mode"] == "topple"
    along = loading.hinge_axis[block] if topples else plane_axes(item.outward)[0]
    view = np.array(plane_axes(along))
    outline = _outline(scene, block, along)
    size = float(np.ptp(outline, axis=0).max())
    centre = view @ item.centroid
    ax.fill(*outline.T, facecolor=BLOCK, edgecolor=MUTED, linewidth=0.7)
    rows = scene.assessment.contacts_of(block)
    for contact in np.flatnonzero(np.abs(item.contacts.normal @ along) < np.sin(np.radians(10 * SQUARE))):
        ax.fill(*(scene.assessment.outline(rows.start + contact) @ view.T).T, fill=False, color=INK, linewidth=1.6)
    ax.plot(*centre, "o", color=INK, markersize=4)
    loads = _loads(scene, block, scenario)
    strongest = max(float(np.linalg.norm(force)) for _, force, _ in loads)
    for name, force, point in loads:
        tip = view @ (point + 0.4 * size * force / strongest)
        color = WATER if name in ("water", "") else INK
        draw_arrow(ax, view @ point, tip, color)
        if name:
            write_beyond(ax, tip, unit(view @ force), f"{name} {scene.units.text(math.hypot(*force), 'kN')}", color)
    if topples:
        hinge = view @ loading.hinge[block].mean(axis=0)
        ax.plot(*hinge, "o", color=FORCE, markersize=7)
        write_beyond(ax, hinge, np.array([np.sign(hinge[0] - centre[0]) * 2, 0]), "hinge", FORCE)
    finish_drawing(ax, size, scene.units)
    return f"Section, seen along {'the hinge' if topples else 'the face'}: joints in bold"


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
