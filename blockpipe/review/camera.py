"""Where pictures are taken from. Every view is a parallel projection, so that one scale bar holds all over it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.orientation import line, plane_axes, plunge_trend, unit

if TYPE_CHECKING:
    from blockpipe.geometry.records import Geometry

LIGHT = unit([-0.42, 0.68, 0.6])  # toward the lamp, as right, up and out of the picture
AMBIENT, DIRECT = 0.52, 0.56  # strength of the light from the whole sky, and from the lamp
SHADOW_FLOOR = 0.38  # brightness of a point that sees no sky at all
STEEPEST_DISC = 0.3  # cosine of the tilt from the eye past which a disc is not drawn any narrower
LIFT_PIXELS = 2.0  # by which a disc that is widened to a pixel may stand off a sloping surface
CLEAR_AHEAD = 1.5  # view heights before the focus of a close-up, past which rock is cut away so that it hides nothing


@dataclass(frozen=True, eq=False)
class Camera:
    """A view `width` by `height` pixels of `pixel` metres each."""

    focus: Floats  # (3,) in the middle of the picture
    toward: Floats  # (3,) unit vector from there to the eye
    pixel: float
    width: int
    height: int
    ahead: float = np.inf  # m before the focus, past which nothing is drawn

    @cached_property
    def frame(self) -> Floats:
        """Rows (3, 3): right, up, and toward the eye."""
        return np.array([*plane_axes(self.toward), self.toward])

    @property
    def key(self) -> str:
        """The same text for cameras that see the same picture."""
        place = np.round([*self.focus, *self.toward, self.ahead], 3) + 0.0
        return f"{place.tolist()} {self.pixel:.4g} {self.width} {self.height}"

    def resized(self, width: int) -> "Camera":
        """The same view, this many pixels wide."""
        ratio = width / self.width
        return replace(self, pixel=self.pixel / ratio, width=width, height=max(round(self.height * ratio), 1))

    def project(self, points: Floats) -> Floats:
        """Column, row from the top and distance toward the eye, all in pixels, of points (..., 3)."""
        to_pixels = self.frame.T * [1, -1, 1] / self.pixel
        seen = points @ to_pixels
        seen += [self.width / 2, self.height / 2, 0] - self.focus @ to_pixels
        return seen

    def widened(self, lift: float) -> float:
        """A lift toward the eye or away from it, in metres, made enough for discs that are drawn a pixel wide."""
        return lift + np.sign(lift) * LIFT_PIXELS * self.pixel

    def along_picture(self, step: Floats) -> Floats:
        """The move (3,) in the scene that a step (2,) of columns and rows stands for."""
        return self.pixel * (step * [1, -1]) @ self.frame[:2]

    def shows(self, points: Floats, margin: float = 0.0) -> Bools:
        """Which points (n, 3) are in the picture, or within `margin` metres of it."""
        column, row, depth = self.project(points).T
        spare = margin / self.pixel
        inside = (np.abs(column - self.width / 2) <= self.width / 2 + spare) & (depth * self.pixel <= self.ahead)
        return inside & (np.abs(row - self.height / 2) <= self.height / 2 + spare)


def brightness(normals: Floats, camera: Camera, openness: Floats | float = 1.0) -> Floats:
    """Light (n,) on surfaces with these normals (n, 3), whichever side of them the camera sees."""
    toward_eye, toward_lamp = np.array([camera.toward, LIGHT @ camera.frame], normals.dtype) @ normals.T
    direct = np.maximum(np.where(toward_eye < -0.2, -toward_lamp, toward_lamp), 0)
    return (AMBIENT + DIRECT * direct) * shadow(openness)


def shadow(openness: Floats | float) -> Floats:
    """The share of light left at a point with this much of its sky open."""
    return SHADOW_FLOOR + (1 - SHADOW_FLOOR) * np.asarray(openness)


def fit(points: Floats, toward: Floats, width: int, height: int | None = None, margin: float = 0.04) -> Camera:
    """The closest view that holds the points (n, 3). Without a height, the picture is as tall as they need."""
    frame = np.array([*plane_axes(toward), toward])
    seen = points @ frame.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    span = np.maximum(high - low, 1e-3)[:2]
    span += 2 * margin * np.sqrt(span.prod())
    height = height or int(np.clip(width * span[1] / span[0], width / 10, width * 0.52))
    return Camera((low + high) / 2 @ frame, toward, float(max(span[0] / width, span[1] / height)), width, height)


def close_up(points: Floats, toward: Floats, width: int, height: int, margin: float = 0.4) -> Camera:
    """A view of something small, with some of the rock around it and none of the rock far in front."""
    camera = fit(points, toward, width, height, margin)
    ahead = float(((points - camera.focus) @ toward).max()) + CLEAR_AHEAD * height * camera.pixel
    return Camera(camera.focus, toward, camera.pixel, width, height, ahead)


def oblique(outward: Floats, swing: float = 24.0, lift: float = 8.0) -> Floats:
    """Toward an eye a little above and to the right of square on, which shows relief; degrees."""
    plunge, trend = plunge_trend(outward)
    return line(np.clip(0.5 * plunge - lift, -60, 25), trend - swing)


def is_face(geometry: "Geometry", index: Ints) -> Bools:
    """Which of these points frame a picture: steep rock and blocks, rather than the road and the ground above."""
    labels = geometry.labels
    steep = labels.rock[index] & ((labels.normal[index, 2] < np.cos(np.radians(35))) | (labels.block[index] >= 0))
    for chosen in (steep, labels.rock[index]):
        if chosen.mean() > 0.05:
            return chosen
    return np.ones(len(index), bool)


def face_normal(geometry: "Geometry") -> Floats:
    """The mean normal (3,) of the face, toward the air."""
    index = np.arange(0, len(geometry.scan.points), 1 + len(geometry.scan.points) // 200_000)
    mean = geometry.labels.normal[index[is_face(geometry, index)]].mean(axis=0, dtype=float)
    return unit(mean) if mean.any() else np.array([0.0, 0.0, 1.0])
