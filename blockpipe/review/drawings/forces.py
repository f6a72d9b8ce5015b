"""A section through a block, with its loads as arrows."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.display import DisplayUnits
from blockpipe.orientation import unit
from blockpipe.plotting.profile import draw_arrow, finish_drawing, write_beyond
from blockpipe.plotting.style import BLOCK, FORCE, INK, MUTED, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WATER = "#2166ac"


class Section(NamedTuple):
    """A block and its loads, as seen along a line. Places (..., 2) are in m."""

    outline: Floats
    centre: Floats
    joints: list[Floats]  # the outlines of the contacts that are seen edge on
    loads: list[tuple[str, Floats, Floats, float]]  # each one's name, point, force in this view, and whole kN
    hinge: Floats | None


def titled(title: str, draw: Callable[..., None], *arguments: Any, **options: Any) -> "Figure":
    """A small figure on whose axes `draw` has drawn, under a title."""
    figure = new_figure(4.9, 3.4)
    draw(figure.add_axes((0.1, 0.03, 0.8, 0.86)), *arguments, **options)
    figure.text(0.02, 0.95, title, fontsize=8.5, color=MUTED, va="center", parse_math=False)
    return figure


def draw_section(ax: "Axes", section: Section, units: DisplayUnits) -> None:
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
