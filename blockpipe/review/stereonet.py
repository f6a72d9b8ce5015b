"""The site's stereonet: poles, their density, sets, zones, and the limits for sliding out of the face."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.geometry.records import Geometry
from blockpipe.joints.records import Joints
from blockpipe.plotting.net import Net, add_net
from blockpipe.plotting.style import FORCE, INK, MUTED, PAPER, Drawing, new_figure, set_color
from blockpipe.results.counting import traced_joints
from blockpipe.review.camera import face_normal
from blockpipe.review.words import plane_text
from blockpipe.structure.records import Facets, Sets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ZONES = 6  # more great circles than this hide the poles; the zones of most facets are drawn
MOST_POLES = 4000  # the largest facets; the contours count them all
ZONE = "#6b4c9a"


class _Site(NamedTuple):
    """What the net shows."""

    facets: Facets
    sets: Sets
    joints: Joints
    traced: Ints  # the joints that show only as traces
    zone_axes: Floats  # (z, 3) first those that make blocks, and of them those of most facets
    face: Floats  # (3,) its mean normal


def draw_stereonet(geometry: Geometry, friction: float) -> "Figure":
    """An equal-area net of the joints' poles, with the friction cone for this angle in degrees."""
    return stereonet_drawing(geometry, friction)()


def stereonet_drawing(geometry: Geometry, friction: float) -> Drawing:
    """The same, yet to be drawn."""
    zones = geometry.zones
    used = {block.zone for block in geometry.blocks}
    order = sorted(range(len(zones)), key=lambda zone: (zone not in used, -len(zones[zone].facets)))
    axes = np.array([zones[zone].axis for zone in order])
    site = _Site(geometry.facets, geometry.sets, geometry.joints, traced_joints(geometry), axes, face_normal(geometry))
    return partial(_draw, site, friction)


def _draw(site: _Site, friction: float) -> "Figure":
    figure = new_figure(10, 6.9)
    net = add_net(figure, (0.045, 0.065, 0.6, 0.87))
    figure.text(0.69, 0.945, "Poles to joints", fontsize=14, weight="bold", color=INK, va="top")
    figure.text(0.69, 0.9, "Equal area, lower hemisphere", fontsize=9, color=MUTED, va="top")
    _draw_poles(net, site)
    _draw_zones(net, site.zone_axes)
    face = site.face
    overhang = " (overhangs)" if face[2] < 0 else ""
    net.planes(face, color=INK, linewidth=2, label=f"Mean face {plane_text(face)}{overhang}")
    net.daylight(face, color=INK, linestyle=(0, (5, 2.5)), label="Daylight envelope")
    net.cone([0, 0, -1], friction, color=FORCE, label=f"Friction cone, {friction:.3g}\N{DEGREE SIGN}")
    entries = net.ax.get_legend_handles_labels()
    size = 9 if len(entries[0]) < 18 else 6.5
    look = {"frameon": False, "fontsize": size, "labelcolor": INK, "labelspacing": 0.7, "borderpad": 0}
    figure.legend(*entries, loc="upper left", bbox_to_anchor=(0.685, 0.86), **look)
    return figure


def _draw_poles(net: Net, site: _Site) -> None:
    facets, sets, joints, traced, _, _ = site
    shown = np.flatnonzero(facets.is_joint)
    mapped = joints.mapped & (joints.reach > 0)  # a joint that was deleted on review has no reach
    if len(traced):  # a trace has no area, so each joint counts once
        found = np.flatnonzero(~joints.curved & (joints.reach > 0))
        _draw_density(net, joints.normal[found], np.ones(len(found)), "joints")
    elif len(shown):
        _draw_density(net, facets.normal[shown], facets.area[shown], "joint area")
    elif mapped.any():
        _draw_density(net, joints.normal[mapped], np.ones(mapped.sum()), "mapped joints")
    shown, traced = shown[:MOST_POLES], traced[np.argsort(-joints.radius[traced])][:MOST_POLES]
    size = float(np.clip(40 / np.sqrt(len(shown) + len(traced) + mapped.sum() + 1), 1.8, 5))
    for set_id in range(-1, len(sets)):
        look = {"color": set_color(set_id), "markersize": size, "markeredgewidth": 0}
        net.axes_at(facets.normal[shown[sets.of_facet[shown] == set_id]], **look)
        hollow = {"marker": "s", "markerfacecolor": "none", "markeredgewidth": 0.7, "markersize": 1.3 * size}
        net.axes_at(joints.normal[traced[joints.set[traced] == set_id]], **look | hollow)
        net.axes_at(joints.normal[mapped & (joints.set == set_id)], marker="x", **look | {"markeredgewidth": 0.7})
    for set_id, normal in enumerate(sets.normal):
        color = set_color(set_id)
        net.planes(normal, color=color, linewidth=1.3)
        if sets.cone[set_id] < 90:
            net.cone(normal, sets.cone[set_id], color=color, linewidth=0.9, zorder=5)
        look = {"marker": "D", "markersize": 8, "markeredgecolor": PAPER, "zorder": 5}
        net.axes_at(normal, color=color, label=f"Set {set_id}: {plane_text(normal)}, n = {sets.count[set_id]}", **look)
        net.label(normal, f"Set {set_id}", weight="bold")
    if (sets.cone < 90).any():
        look = {"markersize": 10, "markerfacecolor": "none", "markeredgewidth": 0.9}
        net.axes_at(np.empty((0, 3)), color=MUTED, label="95% cone of a set's mean", **look)
    if len(shown):
        net.axes_at(np.empty((0, 3)), color=set_color(-1), markersize=4, label="Facet; grey if in no set")
    if len(traced):
        net.axes_at(np.empty((0, 3)), color=MUTED, marker="s", markerfacecolor="none", label="Joint from its traces")
    if mapped.any():
        net.axes_at(np.empty((0, 3)), color=MUTED, marker="x", label="Mapped joint")


def _draw_density(net: Net, poles: Floats, weights: Floats, of: str) -> None:
    figure = net.ax.figure
    bar = figure.colorbar(
        net.density(poles, weights), figure.add_axes((0.69, 0.1, 0.27, 0.022)), orientation="horizontal", format="%g"
    )
    bar.ax.set_title(f"% of {of} in 1% of the net", fontsize=9, color=INK, loc="left")
    bar.ax.tick_params(labelsize=8, colors=MUTED, length=2)
    bar.outline.set_visible(False)


def _draw_zones(net: Net, every: Floats) -> None:
    axes = every[:MOST_ZONES]
    if len(axes):
        some = f", {len(axes)} of {len(every)}" if len(axes) < len(every) else ""
        net.planes(axes, color=ZONE, linewidth=0.9, linestyle=(0, (1, 1.8)), label=f"Zone great circle{some}")
        net.axes_at(axes, color=ZONE, marker="^", markersize=6, markeredgecolor=PAPER, label="Zone axis")
