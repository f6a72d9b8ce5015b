"""A small renderer of discs, triangles and lines that needs no OpenGL."""

from io import BytesIO

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.plotting.style import JPEG_QUALITY, rgb
from blockpipe.review.camera import STEEPEST_DISC, Camera, brightness
from blockpipe.review.solids import Solid, along
from blockpipe.review.splat import fill, look_up, splat, within
from blockpipe.review.surface import DrawnSurface

SMALLEST_DISC = 0.9  # pixels of radius, so that every point falls on the middle of some pixel
BAND = 16  # rows of pixels whose discs are drawn together


class Canvas:
    """A picture and its depths. Depths are in pixels, and grow toward the eye."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        self.depth = np.full((camera.height, camera.width), -np.inf, np.float32)
        self.pixels = np.ones((camera.height, camera.width, 4), np.float32)  # red, green, blue and blended depth

    def image(self) -> Ints:
        """Rows of pixels (height, width, 3), uint8."""
        return (np.clip(self.pixels, 0, 1) * np.float32(255)).astype(np.uint8)[..., :3]

    def jpeg(self, shrink: int = 1) -> bytes:
        """The picture as a file, with each square of `shrink` pixels a side made one."""
        from PIL import Image

        stream = BytesIO()
        Image.fromarray(self.image()).reduce(shrink).save(stream, "jpeg", quality=JPEG_QUALITY)
        return stream.getvalue()

    def draw_discs(self, points: Floats, normals: Floats, radius: Floats, colors: Floats) -> None:
        """Draw points (n, 3) as discs of a radius (n,) in metres, square to their normals. They come first."""
        camera = self.camera
        seen = normals @ (camera.frame.T * [1, -1, 1]).astype(normals.dtype)
        facing = np.copysign(np.maximum(np.abs(seen[:, 2:]), STEEPEST_DISC), seen[:, 2:])
        discs = np.empty((len(points), 9), np.float32)
        discs[:, :3] = camera.project(points)
        discs[:, 3:5] = -seen[:, :2] / facing
        discs[:, 5] = np.maximum(radius / camera.pixel, SMALLEST_DISC)
        discs[:, 6:] = colors
        bands = np.clip(discs[:, 1] / BAND, 0, 255).astype(np.uint8)
        splat(discs.take(np.argsort(bands, kind="stable"), axis=0), self.depth, self.pixels)

    def draw_triangles(self, corners: Floats, colors: Floats, lift: float = 0.0) -> None:
        """Draw triangles (t, 3, 3) with a colour at each corner (t, 3, 3), `lift` metres toward the eye."""
        placed = self.camera.project(corners)
        placed[..., 2] += self._pixels(lift)
        fill(_packed(placed), _packed(colors), float(self.camera.ahead / self.camera.pixel), self.depth, self.pixels)

    def draw_textured(self, corners: Floats, uv: Floats, light: Floats, texture: Ints) -> None:
        """Draw triangles (t, 3, 3) with a place in the texture (t, 3, 2) and a light (t, 3, 1). They come first."""
        self.draw_triangles(corners, np.concatenate([uv, light], axis=2))
        texels = np.ascontiguousarray(texture).view()
        texels.flags.writeable = False  # as a stored one is, so that one compiled form serves both
        look_up(texels, self.depth, self.pixels)

    def draw_surface(self, surface: DrawnSurface) -> None:
        """Draw the thinned scan, lit. This comes first."""
        light = brightness(surface.normals, self.camera, surface.openness)[:, None]
        triangles = surface.triangles
        if triangles is None:
            self.draw_discs(surface.points, surface.normals, surface.radius, surface.colors * light)
        elif surface.uv is None or surface.texture is None:
            self.draw_triangles(surface.points[triangles], (surface.colors * light)[triangles])
        else:
            self.draw_textured(surface.points[triangles], surface.uv[triangles], light[triangles], surface.texture)

    def draw_solid(self, solid: Solid, colors: Floats, chosen: Bools, lift: float = 0.0) -> None:
        """Draw the chosen triangles (t,) of a block from either side, each in its own colour (t, 3)."""
        lit = colors[chosen] * brightness(solid.normals[chosen], self.camera)[:, None]
        self.draw_triangles(solid.vertices[solid.triangles[chosen]], np.repeat(lit[:, None], 3, axis=1), lift)

    def draw_lines(self, segments: Floats, color: str, lift: float) -> None:
        """Draw segments (s, 2, 3), two pixels wide, where they are under at most `lift` metres of rock."""
        points = along(segments, 0.7 * self.camera.pixel)
        column, row, _ = self.camera.project(points[self.unhidden(points, lift)]).astype(int).T
        for down, right in np.ndindex(2, 2):
            self.pixels[np.maximum(row - down, 0), np.maximum(column - right, 0), :3] = rgb(color)

    def unhidden(self, points: Floats, lift: float) -> Bools:
        """Which points (n, 3) are in the picture, and under at most `lift` metres of what is drawn."""
        shown = self.camera.shows(points, -self.camera.pixel / 2)
        column, row, depth = self.camera.project(points[shown]).T
        shown[shown] = depth + self._pixels(lift) >= self.depth[row.astype(int), column.astype(int)]
        return shown

    def _pixels(self, lift: float) -> float:
        return self.camera.widened(lift) / self.camera.pixel


def in_view(camera: Camera, points: Floats, margin: float, past_front: float = 0.0) -> Bools:
    """`Camera.shows` for millions of points (n, 3), keeping also those up to `past_front` metres too near."""
    half = np.array([camera.width, camera.height]) * camera.pixel / 2 + margin
    middle = camera.frame @ camera.focus
    inside = np.empty(len(points), bool)
    low, high = middle - np.append(half, np.inf), middle + np.append(half, camera.ahead + past_front)
    within(np.ascontiguousarray(points, float), camera.frame, low, high, inside)
    return inside


def _packed(values: Floats) -> Floats:
    return np.ascontiguousarray(values, np.float32)
