"""The pictures of a comparison. They need no OpenGL."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from blockpipe.change.records import ChangeMap, CloseUp, Comparison, Event, Rockfall
from blockpipe.core.arrays import Floats
from blockpipe.orientation import plunge_trend, unit
from blockpipe.plotting.style import FORCE, INK, PAPER, ROCK, new_figure, rgb
from blockpipe.review.camera import Camera, brightness, fit, oblique
from blockpipe.review.furniture import Tag
from blockpipe.review.photos import DISC_RADIUS
from blockpipe.review.picture import Picture
from blockpipe.review.plate import Plate
from blockpipe.review.raster import Canvas
from blockpipe.review.surface import DrawnSurface
from blockpipe.tiles.plan import plan_tiles, square_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOST, GAINED, UNJUDGED = ("#f7b799", "#8e0c25"), ("#a7d0e4", "#134b87"), "#6f6a8a"  # the pairs run from slight to full
FULL_COLOUR = 0.5  # m of change
PANEL = 55.0  # m of face in one picture, so that a bend in the road is still seen squarely
PANEL_PIXELS, CLOSE_UP_PIXELS, TYPE = 1400, 360, 17  # the last is the size of the labels
MOST_LABELS = 80  # events in one picture; the largest have them
LIGHTNESS = 0.55  # median to which a close-up is brought, so that its cracks show
RIM_SHOWN = 0.68  # share of a close-up's points, by radius, that its picture spans


def legend(comparison: Comparison) -> list[tuple[str, str]]:
    """The meaning of each colour."""
    full = comparison.project.display.text(FULL_COLOUR, "m", 1)
    return [
        (f"lost {full} or more", LOST[1]),
        ("lost a little", LOST[0]),
        ("none", ROCK),
        ("gained a little", GAINED[0]),
        (f"gained {full} or more", GAINED[1]),
        ("not judged", UNJUDGED),
    ]


def change_colors(cells: ChangeMap) -> Floats:
    """Red, green and blue (m, 3) from 0 to 1. Change below the level of detection has the colour of plain rock."""
    colors = np.where(np.isnan(cells.change)[:, None], rgb(UNJUDGED), rgb(ROCK))
    for sign, (slight, full) in ((-1, rgb(LOST)), (1, rgb(GAINED))):
        rows = sign * cells.change > cells.level
        colors[rows] = slight + (full - slight) * np.minimum(np.abs(cells.change[rows, None]) / FULL_COLOUR, 1) ** 0.7
    return colors


def changed_surface(cells: ChangeMap, most: int | None = None) -> DrawnSurface:
    """The first survey's cells as discs, coloured by change; at `most` so many."""
    step = 1 + len(cells.points) // most if most else 1
    drawn = _discs(cells.points, cells.normals, change_colors(cells), np.sqrt(step * cells.area))
    return drawn.part(drawn.index % step == 0)


def surveyed_surface(event: Event, survey: CloseUp) -> DrawnSurface:
    """One survey round an event, in its own colours."""
    radius = np.full(len(survey.points), DISC_RADIUS * survey.spacing)
    surface = _discs(survey.points + event.centroid, survey.normals, survey.colors / 255, radius)
    return surface.toned(LIGHTNESS) if len(surface) else surface


def _discs(points: Floats, normals: Floats, colors: Floats, radius: Floats) -> DrawnSurface:
    count = len(points)
    return DrawnSurface(points, normals.astype(np.float32), np.arange(count), colors, radius, np.ones(count))


def event_tags(comparison: Comparison) -> list[Tag]:
    """A label for each event, the most urgent first: a bare number for a rockfall, and the kind for any other."""
    falls = [Tag(fall.centroid, str(index), LOST[1]) for index, fall in enumerate(comparison.falls)]
    others = [Tag(event.centroid, f"{event.kind} {index}", INK) for index, event in enumerate(comparison.others)]
    moved = sum(event.kind == "moved" for event in comparison.others)
    return [*others[:moved], *falls, *others[moved:]]


def face_normal(normals: Floats, area: Floats) -> Floats:
    """The mean (3,) of the cells' normals (m, 3), in which the road and the ground above hardly count."""
    return unit((area * (1.02 - np.abs(normals[:, 2]))) @ normals + [0, 0, 1e-9])


def event_camera(event: Event, width: int, height: int) -> Camera:
    """A view of an event, with some of the rock round it."""
    reach = RIM_SHOWN * float(np.linalg.norm(event.before.points, axis=1).max(initial=0.1))
    return Camera(event.centroid, oblique(event.outward, swing=8), 2 * reach / min(width, height), width, height)


def close_ups(comparison: Comparison, event: Event) -> list[Picture]:
    """An event's place before and after, from one viewpoint."""
    camera = event_camera(event, CLOSE_UP_PIXELS, CLOSE_UP_PIXELS)
    pictures = []
    for title, survey in (("Before", event.before), ("After", event.after)):
        pictures.append(_picture(surveyed_surface(event, survey), camera))
        pictures[-1].draw([_outline(event, camera)], PAPER, 1.5, dash=5)
        pictures[-1].title(title)
    pictures[0].scale_bar(comparison.project.display)
    return pictures


def _outline(event: Event, camera: Camera) -> Floats:
    """A loop (m, 3) that runs just outside an event, as a camera sees it."""
    points = event.vertices if isinstance(event, Rockfall) else event.cells
    hull = shapely.multipoints((points - camera.focus) @ camera.frame[:2].T).convex_hull
    return camera.focus + shapely.get_coordinates(hull.buffer(8 * camera.pixel)) @ camera.frame[:2]


def face_panels(comparison: Comparison) -> list[Picture]:
    """The face coloured by change, in panels that are each seen squarely, with the events labelled."""
    cells = comparison.map
    surface = changed_surface(cells)
    squares, square, count = np.unique(square_of(cells.points), return_inverse=True, return_counts=True)
    plan = plan_tiles(squares, count, PANEL, PANEL, 1)
    tags = event_tags(comparison)
    places = np.reshape([tag.point for tag in tags], (-1, 3))
    pictures = []
    for panel in range(len(plan)):
        rows = plan.owner[square] == panel
        outward = face_normal(cells.normals[rows], cells.area[rows])
        camera = fit(cells.points[rows], outward, PANEL_PIXELS)
        picture = _picture(surface.part(rows), replace(camera, height=camera.height + 4 * TYPE))
        picture.scale_bar(comparison.project.display)
        east, north, _ = camera.focus + comparison.origin
        picture.title(f"About {east:.0f} east, {north:.0f} north, looking toward {plunge_trend(-outward)[1]:03.0f}")
        for index in np.flatnonzero(plan.depth_in(panel, places) >= 0)[:MOST_LABELS]:
            picture.tag(tags[index], clear=TYPE)
        pictures.append(picture)
    return pictures


def _picture(surface: DrawnSurface, camera: Camera) -> Picture:
    canvas = Canvas(camera)
    light = brightness(surface.normals, camera)[:, None]
    canvas.draw_discs(surface.points, surface.normals, surface.radius, surface.colors * light)
    return Picture(camera, canvas.jpeg(), TYPE)


def change_figure(comparison: Comparison) -> "Figure":
    """The panels of the face under their legend."""
    panels = face_panels(comparison)
    tops = 3 * TYPE + np.cumsum([0, *(panel.camera.height + TYPE for panel in panels)])
    plate = Plate(PANEL_PIXELS + 2 * TYPE, int(tops[-1]))
    plate.legend(TYPE, 1.5 * TYPE, "Change", legend(comparison), TYPE)
    for panel, top in zip(panels, tops, strict=False):
        plate.place(panel, TYPE, top)
    return plate.figure


def frequency_figure(comparison: Comparison) -> "Figure":
    """How many rockfalls were at least as large as each volume: in a year, where the dates are known."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    table = comparison.tables["frequency"]
    units = comparison.project.display
    annual = bool(np.isfinite(table["per_year"]).all())
    figure = new_figure(5, 3.4)
    figure.set_layout_engine("constrained")
    plot = figure.add_subplot()
    plot.loglog(units.value(table["volume"], "m3"), table["per_year" if annual else "count"], "o", color=FORCE)
    plot.set(xlabel=f"Volume ({units.name('m3')})", ylabel="Rockfalls at least as large" + ", a year" * annual)
    plot.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    for axis in (plot.xaxis, plot.yaxis):
        axis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    plot.grid(which="both", linewidth=0.3)
    return figure
