"""Rendered pictures laid out on a page, with a scale, a compass, labels and a legend. Lengths are in pixels."""

from typing import Any

import numpy as np

from blockpipe.arrays import Floats, Ints
from blockpipe.review.camera import Camera
from blockpipe.review.marks import Stroke, Tag
from blockpipe.review.style import DOTS_PER_INCH, INK, MUTED, PAPER, RULE, new_figure, round_length

POINT = 72 / DOTS_PER_INCH  # Matplotlib's points in a pixel
LETTER_WIDTH = 0.64  # of the type's size; enough for the digits of its default face
LABEL_RINGS = (0, 1.6, 2.8, 4.2, 6)  # label heights away from its place at which a label is tried


def _halo(width: float) -> list[Any]:
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width * POINT, foreground=PAPER)]


class Plate:
    """A page `width` by `height`, measured from its top left corner."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.figure = new_figure(width / DOTS_PER_INCH, height / DOTS_PER_INCH)

    def text(self, x: float, y: float, text: str, size: float, color: str = INK, **style: Any) -> float:
        """Write plain text from a point on its middle line, and return where it ends."""
        look = {"fontsize": size * POINT, "color": color, "va": "center_baseline", "parse_math": False} | style
        written = self.figure.text(x / self.width, 1 - y / self.height, text, **look)
        return float(written.get_window_extent().x1)

    def legend(self, x: float, y: float, title: str, entries: list[tuple[str, str]], size: float) -> None:
        """A row of (meaning, colour) swatches."""
        from matplotlib.patches import Rectangle

        x = self.text(x, y, title, size, weight="bold") + size
        for meaning, color in entries:
            corner = (x / self.width, 1 - (y + 0.55 * size) / self.height)
            extent = (1.6 * size / self.width, 1.1 * size / self.height)
            self.figure.add_artist(Rectangle(corner, *extent, facecolor=color, edgecolor=INK, linewidth=0.4))
            x = self.text(x + 2 * size, y, meaning, size) + 1.2 * size

    def place(self, image: Ints, camera: Camera, left: float, top: float, border: bool = False) -> "Frame":
        """Put a rendered picture on the page."""
        box = np.array([left, self.height - top - camera.height, camera.width, camera.height])
        ax = self.figure.add_axes(tuple(box / ([self.width, self.height] * 2)))
        ax.imshow(image, extent=(0, camera.width, camera.height, 0), aspect="auto", interpolation="nearest")
        ax.set(xlim=(0, camera.width), ylim=(camera.height, 0), xticks=[], yticks=[], autoscale_on=False)
        ax.spines[:].set(color=RULE, visible=border)
        return Frame(ax, camera)


class Frame:
    """One picture on a page, drawn over at places in the scene. Labels keep clear of each other."""

    def __init__(self, ax: Any, camera: Camera) -> None:
        self.ax, self.camera = ax, camera
        self.taken = np.empty((0, 4))  # left, top, right, bottom

    def write(self, x: float, y: float, text: str, size: float, color: str = INK, **style: Any) -> None:
        """Plain text that reads on any background."""
        look = {"ha": "center", "va": "center_baseline", "parse_math": False, "path_effects": _halo(4), "zorder": 6}
        self.ax.text(x, y, text, fontsize=size * POINT, color=color, **(look | style))

    def scale_bar(self, size: float) -> None:
        """A bar of a round length, at the lower right."""
        metres = round_length(self.camera.pixel * min(self.camera.width / 3.5, 300))
        right, y = self.camera.width - size, self.camera.height - size
        left = right - metres / self.camera.pixel
        xs, ys = [left, left, right, right], [y - size / 3, y, y, y - size / 3]
        self.ax.plot(xs, ys, color=INK, linewidth=2 * POINT, path_effects=_halo(5), solid_joinstyle="miter")
        self.write((left + right) / 2, y - 0.8 * size, f"{metres:g} m", size)
        self._take(left, y - 1.5 * size, right, y)

    def compass(self, size: float) -> None:
        """A level ring with north marked on it, seen as the scene is, at the lower left."""
        radius = 2.1 * size
        centre = np.array([1.9 * radius, self.camera.height - 1.45 * radius])
        east, north = radius * self.camera.frame[:2, :2].T * [1, -1]
        turn = np.linspace(0, 2 * np.pi, 60)[:, None]
        ring = centre + np.cos(turn) * east + np.sin(turn) * north
        self.ax.fill(*ring.T, facecolor=PAPER, edgecolor=MUTED, linewidth=1.2 * POINT, alpha=0.9)
        self.ax.fill(*np.array([centre + north, centre + 0.3 * east, centre - 0.3 * east]).T, color=INK, linewidth=0.5)
        self.ax.fill(*np.array([centre - north, centre + 0.3 * east, centre - 0.3 * east]).T, color=RULE, linewidth=0.5)
        self.write(*(centre + north * (1 + 0.75 * size / max(np.linalg.norm(north), 1e-6))), "N", size, weight="bold")
        self._take(*(centre - 1.5 * radius), *(centre + 1.5 * radius))

    def stroke(self, stroke: Stroke) -> None:
        """A line or an arrow over the picture."""
        points = self.camera.project(stroke.points)[:, :2]
        look = {"color": stroke.color, "path_effects": _halo(stroke.width + 3), "zorder": 4}
        self.ax.plot(*points.T, linewidth=stroke.width * POINT, solid_capstyle="round", **look)
        if stroke.arrow and (last := points[-1] - points[-2]).any():
            ahead = last / np.linalg.norm(last) * stroke.width
            aside = ahead[::-1] * [1, -1]
            head = points[-1] + np.array([3.5 * ahead, 2.3 * aside - 2 * ahead, -2.3 * aside - 2 * ahead])
            self.ax.fill(*head.T, linewidth=0, **(look | {"path_effects": _halo(3)}))
            self.ax.plot(*points[-2:].T, linewidth=stroke.width * POINT, color=stroke.color, zorder=4.1)

    def tag(self, tag: Tag, size: float, clear: float = 0.0) -> bool:
        """Put a label at or near its place, at least `clear` pixels off it. False if there is no room."""
        place = self.camera.project(tag.point)[:2]
        half = np.array([LETTER_WIDTH * len(tag.text) + 0.7, 1.55]) * size / 2
        spot = self._free_spot(place, half, clear)
        if spot is None:
            return False
        if (spot != place).any():
            ends = np.array([place, spot]).T
            self.ax.plot(*ends, color=INK, linewidth=1.1 * POINT, marker="o", markevery=[0], markersize=4 * POINT)
        box = {"boxstyle": "round,pad=0.22", "facecolor": PAPER, "edgecolor": tag.color, "linewidth": 0.9 * POINT}
        self.write(spot[0], spot[1], tag.text, size, tag.color, bbox=box, path_effects=[])
        self._take(*(spot - half), *(spot + half))
        return True

    def reserve(self, points: Floats, reach: float) -> None:
        """Keep labels off these places (n, 3) in the scene."""
        places = self.camera.project(points)[:, :2]
        self.taken = np.vstack([self.taken, np.hstack([places - reach, places + reach])])

    def _take(self, *box: float) -> None:
        self.taken = np.vstack([self.taken, box])

    def _free_spot(self, place: Floats, half: Floats, clear: float) -> Floats | None:
        bearings = np.radians([0, 40, -40, 80, -80, 180, 130, -130])
        ways = np.column_stack([np.sin(bearings), -np.cos(bearings)])
        spots = np.concatenate([place + ways * (clear + ring * half) for ring in LABEL_RINGS if ring or not clear])
        low, high = spots - half, spots + half
        inside = (low >= 0).all(axis=1) & (high <= [self.camera.width, self.camera.height]).all(axis=1)
        clash = ((low[:, None] < self.taken[:, 2:]) & (high[:, None] > self.taken[:, :2])).all(axis=2).any(axis=1)
        free = np.flatnonzero(inside & ~clash)
        return spots[free[0]] if len(free) else None
