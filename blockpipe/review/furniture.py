"""Where the compass, scale bar, arrows and labels go on a view, in pixels from its top left corner."""

from dataclasses import dataclass

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.display import METRIC, DisplayUnits
from blockpipe.plotting.style import INK, MUTED, PAPER, RULE, round_length
from blockpipe.review.camera import Camera

HALO = 3.0  # pixels of white that are added to a line's width, so that it shows on any rock
LETTER_WIDTH = 0.64  # of the type's size; enough for digits
LABEL_RINGS = (0, 1.6, 2.8, 4.2, 6)  # half label sizes away from its place at which a label is tried
LABEL_BEARINGS = np.radians([0, 40, -40, 80, -80, 180, 130, -130])  # from straight up, in the order tried

Words = tuple[Floats, str]  # the middle (2,) of some text, and the text


@dataclass(frozen=True, eq=False)
class Stroke:
    """A line that shows through rock."""

    points: Floats  # (m, 3)
    color: str
    width: float  # pixels
    arrow: bool = False  # a head at the last point


@dataclass(frozen=True, eq=False)
class Tag:
    """A few words at a place."""

    point: Floats  # (3,)
    text: str
    color: str


@dataclass(frozen=True, eq=False)
class FlatShape:
    """A line of some width, or with no width a filled convex polygon."""

    points: Floats  # (m, 2)
    color: str
    width: float = 0.0


def compass(camera: Camera, size: float) -> tuple[list[FlatShape], Words]:
    """A level ring with a needle, seen as the scene is, at the lower left. `size` is that of its letter."""
    radius = 2.1 * size
    centre = np.array([1.9 * radius, camera.height - 1.6 * radius])
    east, north = radius * camera.frame[:2, :2].T * [1, -1]
    turn = np.linspace(0, 2 * np.pi, 49)[:, None]
    ring = centre + np.cos(turn) * east + np.sin(turn) * north
    waist = [centre + 0.3 * east, centre - 0.3 * east]
    needle = [FlatShape(np.array([centre - north, *waist]), RULE), FlatShape(np.array([centre + north, *waist]), INK)]
    letter = centre + north * (1 + 0.75 * size / max(float(np.linalg.norm(north)), 1e-6))
    return [FlatShape(ring, PAPER), FlatShape(ring, MUTED, 1.2), *needle], (letter, "N")


def scale_bar(camera: Camera, size: float, units: DisplayUnits = METRIC) -> tuple[list[FlatShape], Words]:
    """A bar of a round length, at the lower right."""
    pixel = units.value(camera.pixel, "m")
    length = round_length(pixel * min(camera.width / 3.5, 15 * size))
    right, y = camera.width - size, camera.height - size
    left = right - length / pixel
    bar = np.array([[left, y - size / 3], [left, y], [right, y], [right, y - size / 3]])
    middle = np.array([(left + right) / 2, y - size])
    return [FlatShape(bar, PAPER, 2 + HALO), FlatShape(bar, INK, 2)], (middle, f"{length:g} {units.name('m')}")


def stroke_shapes(stroke: Stroke, camera: Camera) -> list[FlatShape]:
    """A line, with its arrow's head if it has one, on a white halo."""
    points = camera.project(stroke.points)[:, :2]
    halo = FlatShape(points, PAPER, stroke.width + HALO)
    line = FlatShape(points, stroke.color, stroke.width)
    last = points[-1] - points[-2]
    if not (stroke.arrow and last.any()):
        return [halo, line]
    ahead = last / np.linalg.norm(last) * stroke.width
    aside = ahead[::-1] * [1, -1]
    head = points[-1] + np.array([3.5 * ahead, 2.3 * aside - 2 * ahead, -2.3 * aside - 2 * ahead, 3.5 * ahead])
    return [halo, FlatShape(head, PAPER, HALO), line, FlatShape(head, stroke.color)]


class LabelRoom:
    """Keeps the labels on one view clear of each other."""

    def __init__(self, camera: Camera) -> None:
        self._size = np.array([camera.width, camera.height])
        self._taken = np.empty((0, 4))  # left, top, right, bottom

    def reserve(self, low: Floats, high: Floats) -> None:
        """Keep labels off boxes with these corners, (2,) or (n, 2)."""
        self._taken = np.vstack([self._taken, np.hstack([low, high])])

    def claim(self, place: Floats, text: str, size: float, clear: float = 0.0) -> Floats | None:
        """The middle (2,) for a label at or near a place, and at least `clear` off it. None if there is no room."""
        half = np.array([LETTER_WIDTH * len(text) + 0.7, 1.55]) * size / 2
        offsets = np.column_stack([np.sin(LABEL_BEARINGS), -np.cos(LABEL_BEARINGS)])
        spots = np.concatenate([place + offsets * (clear + ring * half) for ring in LABEL_RINGS if ring or not clear])
        low, high = spots - half, spots + half
        inside = (low >= 0).all(axis=1) & (high <= self._size).all(axis=1)
        clash = ((low[:, None] < self._taken[:, 2:]) & (high[:, None] > self._taken[:, :2])).all(axis=2).any(axis=1)
        free = np.flatnonzero(inside & ~clash)
        if not len(free):
            return None
        self.reserve(low[free[0]], high[free[0]])
        return spots[free[0]]
