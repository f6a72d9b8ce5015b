"""The layout of stereonet.png."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.plotting.net import Net, add_net
from blockpipe.plotting.style import FORCE, INK, MUTED, PAPER, new_figure, set_color

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ZONES = 6  # more great circles than this hide the poles; the zones of most facets are drawn
ZONE = "#6b4c9a"


class Poles(NamedTuple):
    """Planes that are marked alike."""

    normal: Floats  # (n, 3)
    set: Ints  # (n,)

    def of(self, set_id: int) -> Floats:
        return self.normal[self.set == set_id]


class SitePoles(NamedTuple):
    """What the net shows."""

    facets: Poles
    traced: Poles  # the joints that show only as traces
    mapped: Poles
    density: tuple[Floats, Floats, str] | None  # the normals (n, 3) that are contoured, their weights, and of what
    sets: list[tuple[Floats, float, str]]  # each one's mean normal, the degrees of that mean's cone, and its legend
    zone_axes: Floats  # (z, 3) first those that make blocks, and of them those of most facets
    face: Floats  # (3,) its mean normal
    face_text: str


def draw_site(site: SitePoles, friction: float) -> "Figure":
    """The net and its legend, with the friction cone for this angle in degrees."""
    figure = new_figure(10, 6.9)
    net = add_net(figure, (0.045, 0.065, 0.6, 0.87))
    figure.text(0.69, 0.945, "Poles to joints", fontsize=14, weight="bold", color=INK, va="top")
    figure.text(0.69, 0.9, "Equal area, lower hemisphere", fontsize=9, color=MUTED, va="top")
    if site.density:
        _draw_density(net, *site.density)
    _draw_poles(net, site)
    _draw_zones(net, site.zone_axes)
    face = site.face
    overhang = " (overhangs)" if face[2] < 0 else ""
    net.planes(face, color=INK, linewidth=2, label=f"Mean face {site.face_text}{overhang}")
    net.daylight(face, color=INK, linestyle=(0, (5, 2.5)), label="Daylight envelope")
    net.cone([0, 0, -1], friction, color=FORCE, label=f"Friction cone, {friction:.3g}\N{DEGREE SIGN}")
    entries = net.ax.get_legend_handles_labels()
    size = 9 if len(entries[0]) < 18 else 6.5
    look = {"frameon": False, "fontsize": size, "labelcolor": INK, "labelspacing": 0.7, "borderpad": 0}
    figure.legend(*entries, loc="upper left", bbox_to_anchor=(0.685, 0.86), **look)
    return figure


def _draw_poles(net: Net, site: SitePoles) -> None:
    facets, traced, mapped = site.facets, site.traced, site.mapped
    size = float(np.clip(40 / np.sqrt(len(facets.set) + len(traced.set) + len(mapped.set) + 1), 1.8, 5))
    for set_id in range(-1, len(site.sets)):
        look = {"color": set_color(set_id), "markersize": size, "markeredgewidth": 0}
        net.axes_at(facets.of(set_id), **look)
        hollow = {"marker": "s", "markerfacecolor": "none", "markeredgewidth": 0.7, "markersize": 1.3 * size}
        net.axes_at(traced.of(set_id), **look | hollow)
        net.axes_at(mapped.of(set_id), marker="x", **look | {"markeredgewidth": 0.7})
    for set_id, (normal, cone, text) in enumerate(site.sets):
        color = set_color(set_id)
        net.planes(normal, color=color, linewidth=1.3)
        if cone < 90:
            net.cone(normal, cone, color=color, linewidth=0.9, zorder=5)
        look = {"marker": "D", "markersize": 8, "markeredgecolor": PAPER, "zorder": 5}
        net.axes_at(normal, color=color, label=f"Set {set_id}: {text}", **look)
        net.label(normal, f"Set {set_id}", weight="bold")
    if any(cone < 90 for _, cone, _ in site.sets):
        look = {"markersize": 10, "markerfacecolor": "none", "markeredgewidth": 0.9}
        net.axes_at(np.empty((0, 3)), color=MUTED, label="95% cone of a set's mean", **look)
    if len(facets.set):
        net.axes_at(np.empty((0, 3)), color=set_color(-1), markersize=4, label="Facet; grey if in no set")
    if len(traced.set):
        net.axes_at(np.empty((0, 3)), color=MUTED, marker="s", markerfacecolor="none", label="Joint from its traces")
    if len(mapped.set):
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
