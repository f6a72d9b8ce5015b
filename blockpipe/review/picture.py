"""A photo of the rock with lines and labels over it, kept as shapes: the report draws them as SVG, and `plate` with
Matplotlib. Lengths are in pixels from the top left corner."""

from dataclasses import dataclass, field

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.display import DisplayUnits
from blockpipe.plotting.style import INK, PAPER
from blockpipe.review.camera import Camera
from blockpipe.review.furniture import (
    LETTER_WIDTH,
    FlatShape,
    LabelRoom,
    Stroke,
    Tag,
    Words,
    compass,
    scale_bar,
    stroke_shapes,
)


@dataclass(frozen=True, eq=False)
class Figures:
    """Polylines that are drawn alike: as lines of a width, or with no width as one filled area."""

    lines: list[Floats]  # each (m, 2)
    color: str
    width: float = 0.0
    opacity: float = 1.0
    dash: float = 0.0  # the length of each dash and gap; none is solid


@dataclass(frozen=True)
class Label:
    """A few words on a white box, by its middle."""

    x: float
    y: float
    text: str
    size: float
    color: str = INK
    framed: bool = False

    @property
    def width(self) -> float:
        return (LETTER_WIDTH * len(self.text) + 0.5) * self.size


@dataclass(frozen=True)
class Graduation:
    """The scale along one side of a picture."""

    title: str
    places: list[float]
    texts: list[str]


@dataclass(eq=False)
class Picture:
    """One view. Places are given in the scene, and `size` is that of the type."""

    camera: Camera
    jpeg: bytes
    size: float
    figures: list[Figures] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    graduations: tuple[Graduation, Graduation] | None = None  # along the bottom, and up the left side

    def __post_init__(self) -> None:
        self.room = LabelRoom(self.camera)

    def draw(
        self, lines: list[Floats], color: str, width: float = 0.0, opacity: float = 1.0, dash: float = 0.0
    ) -> None:
        """Draw polylines (m, 3), or with no width fill them."""
        if lines:
            flat = np.split(self.camera.project(np.concatenate(lines))[:, :2], np.cumsum([*map(len, lines)])[:-1])
            self.figures.append(Figures(flat, color, width, opacity, dash))

    def ring(self, points: Floats, radius: float, color: str, width: float) -> None:
        """A circle about each of these places (n, 3), on a white halo."""
        turn = np.linspace(0, 2 * np.pi, 25)
        circle = radius * np.column_stack([np.cos(turn), np.sin(turn)])
        rings = [place + circle for place in self.camera.project(points)[:, :2]]
        if rings:
            self.figures += [Figures(rings, PAPER, 2 * width), Figures(rings, color, width)]

    def title(self, text: str) -> None:
        """A few words in the top left corner."""
        width = Label(0, 0, text, self.size).width
        self.labels.append(Label(0.4 * self.size + width / 2, 1.1 * self.size, text, self.size))
        self.room.reserve(np.zeros(2), np.array([width + self.size, 2 * self.size]))

    def scale_bar(self, units: DisplayUnits) -> None:
        self._furnish(*scale_bar(self.camera, self.size, units))

    def compass(self) -> None:
        self._furnish(*compass(self.camera, 0.85 * self.size))

    def stroke(self, stroke: Stroke) -> None:
        self._add(stroke_shapes(stroke, self.camera))
        self.reserve(stroke.points, 5)

    def tag(self, tag: Tag, clear: float = 0.0, always: bool = False) -> bool:
        """Put a label near its place, at least `clear` pixels off it. False if there is no room, unless `always`."""
        place = self.camera.project(tag.point)[:2]
        spot = self.room.claim(place, tag.text, self.size, clear)
        if spot is None and not always:
            return False
        spot = place if spot is None else spot
        if (spot != place).any():
            leader = [np.array([place, spot])]
            self.figures += [Figures(leader, PAPER, 0.2 * self.size), Figures(leader, INK, 0.08 * self.size)]
            self.ring(tag.point[None], 0.07 * self.size, INK, 0.16 * self.size)
        self.labels.append(Label(spot[0], spot[1], tag.text, self.size, tag.color, framed=True))
        return True

    def reserve(self, points: Floats, reach: float) -> None:
        """Keep labels `reach` pixels off these places (n, 3) in the scene."""
        places = self.camera.project(points)[:, :2]
        self.room.reserve(places - reach, places + reach)

    def _furnish(self, shapes: list[FlatShape], words: Words) -> None:
        middle, text = words
        self._add(shapes)
        self.labels.append(Label(middle[0], middle[1], text, self.size))
        corners = np.vstack([middle, *(shape.points for shape in shapes)])
        self.room.reserve(corners.min(axis=0) - self.size / 2, corners.max(axis=0) + self.size / 2)

    def _add(self, shapes: list[FlatShape]) -> None:
        self.figures += [Figures([shape.points], shape.color, shape.width) for shape in shapes]
