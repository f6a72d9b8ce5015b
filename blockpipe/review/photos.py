"""Pictures of the untouched rock, from every one of the scan's points or from its texture."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.geometry.records import Geometry
from blockpipe.orientation import unit
from blockpipe.review.cache import Arrays, PictureCache
from blockpipe.review.camera import Camera, brightness
from blockpipe.review.raster import Canvas, in_view
from blockpipe.review.surface import DARKEST, WIDEST_DISC, own_colors

PIXELS_A_SAMPLE = 1.5  # between neighbouring points or texels, so that a line one point wide is not lost
MOST_PIXELS = 2_000_000  # in one picture: 300 dots an inch over a third of a page
POINTS_A_PIXEL = 1  # more than this add time and little detail
COUNTING_CUBE = 5.0  # spacings a side: some 25 points fall in one, enough to tell their density
DISC_RADIUS = 1.6  # local spacings; discs this wide cover all but 0.03% of a surface of randomly scattered points
PINHOLE_SIDES = 6  # of eight; the straight edge of a real hole has rock on five at most
SHADED = 0.45  # share of the lamp's shading that a scan with colours of its own gets, since they hold real shadows
HOLLOW_REACH = 5.0  # spacings across the rock with which a point's depth is compared
HOLLOW_DARKENING = {True: 0.12, False: 0.45}  # for each spacing that it lies deeper, with colours and without
DEEPEST_HOLLOW = 2.0  # spacings; behind a step the darkening stops here
TRACE_LIFT = 6.0  # spacings by which rock may lie before a trace, which runs in a groove, without hiding it
SAMPLE = 20_000  # points or triangles that give a median


@dataclass(frozen=True, eq=False)
class Photo:
    """The rock as one camera sees it."""

    jpeg: bytes
    on_view: Bools  # (v,) which vertices of the traces show in it


class Photographer:
    """Takes pictures of one scan, and keeps them."""

    def __init__(self, geometry: Geometry, cache: PictureCache) -> None:
        self.geometry = geometry
        self.scan = geometry.scan
        self.cache = cache
        self.textured = all(part is not None for part in (self.scan.triangles, self.scan.uv, self.scan.texture))
        self.colored = self.textured or self.scan.colors is not None or self.scan.intensity is not None

    def take(self, camera: Camera, detailed: bool = True) -> Photo:
        """The picture in this camera's frame: if `detailed`, with as many pixels as the scan has detail for."""
        arrays = self.cache.get(f"photo {camera.key} {detailed}", lambda: self._develop(camera, detailed))
        return Photo(arrays["jpeg"].tobytes(), arrays["on_view"])

    @cached_property
    def resolution(self) -> float:
        """Metres between the scan's points, or between the texels on a mesh."""
        scan = self.scan
        if not self.textured or scan.triangles is None or scan.texture is None or not len(scan.triangles):
            return self.geometry.spacing
        some = np.arange(0, len(scan.triangles), 1 + len(scan.triangles) // SAMPLE)
        corners = scan.points[scan.triangles[some]]
        area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum()
        uv = self._corner_uv(some)
        texels = np.abs(np.linalg.det(uv[:, 1:] - uv[:, :1])).sum() * np.prod(scan.texture.shape[:2])
        return float(np.sqrt(area / texels)) if texels > 0 and area > 0 else self.geometry.spacing

    @property
    def source(self) -> str:
        """What the pictures are made from, in words."""
        if self.textured or self.scan.colors is not None:
            return "from the texture" if self.textured else "in the scan's own colours"
        return "from the scanner's intensity" if self.colored else "shaded from its shape"

    @cached_property
    def _longest_edge(self) -> float:
        """Metres that no edge of the mesh exceeds."""
        assert self.scan.triangles is not None
        spans = [np.ptp(axis.astype(np.float32)[self.scan.triangles.T], axis=0) for axis in self.scan.points.T]
        return float(np.linalg.norm(spans, axis=0).max(initial=0))

    def render(self, camera: Camera) -> Canvas:
        """The picture at the camera's own pixels."""
        canvas = Canvas(camera)
        if self.scan.triangles is None:
            self._draw_cloud(canvas)
        else:
            self._draw_mesh(canvas, self.scan.triangles)
        brighten(canvas)
        return canvas

    def _develop(self, camera: Camera, detailed: bool) -> Arrays:
        wanted = PIXELS_A_SAMPLE * camera.pixel / max(self.resolution, 1e-6)
        fineness = max(min(wanted, np.sqrt(MOST_PIXELS / camera.width / camera.height)), 1) if detailed else 1
        shrink = 2 if self.textured and wanted > 3 * fineness else 1  # texels far finer than pixels would sparkle
        canvas = self.render(camera.resized(shrink * round(fineness * camera.width)))
        on_view = canvas.unhidden(self.geometry.traces.points, TRACE_LIFT * self.geometry.spacing)
        return {"jpeg": np.frombuffer(canvas.jpeg(shrink), np.uint8), "on_view": on_view}

    def _draw_cloud(self, canvas: Canvas) -> None:
        camera = canvas.camera
        index = np.flatnonzero(in_view(camera, self.scan.points, WIDEST_DISC * self.geometry.spacing))
        if not len(index):
            return
        step = 1 + len(index) // (POINTS_A_PIXEL * camera.width * camera.height)
        index = index[::step]
        spacing = max(self.geometry.spacing * np.sqrt(step), 1e-6)
        points = self.scan.points.take(index, axis=0)
        widest = np.where(self.geometry.labels.rock[index], WIDEST_DISC, 1) * spacing
        radius = np.minimum(DISC_RADIUS * local_spacing(points, spacing), widest)
        normals = self.geometry.labels.normal.take(index, axis=0)
        normals[~normals.any(axis=1)] = camera.toward
        canvas.draw_discs(points, normals, radius, own_colors(self.geometry, index) * self._light(normals, camera))
        close_pinholes(canvas, spacing / camera.pixel)
        darken_hollows(canvas, max(spacing / camera.pixel, 1), HOLLOW_DARKENING[self.colored])

    def _draw_mesh(self, canvas: Canvas, triangles: Ints) -> None:
        camera = canvas.camera
        near = in_view(camera, self.scan.points, self._longest_edge, self._longest_edge)
        shown = np.flatnonzero(near[triangles[:, 0]])
        index = triangles[shown]
        corners = self.scan.points[index]
        normals = self.geometry.labels.normal[index]
        if not self.colored:  # the triangles' own tilts are then all the detail that there is
            flat = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
            normals = np.repeat(flat[:, None], 3, axis=1) * np.where(flat @ camera.toward < 0, -1, 1)[:, None, None]
        light = self._light(normals.reshape(-1, 3), camera).reshape(-1, 3, 1)
        if self.textured and self.scan.texture is not None:
            canvas.draw_textured(corners, self._corner_uv(shown), light, self.scan.texture)
        else:
            canvas.draw_triangles(corners, own_colors(self.geometry, index.ravel()).reshape(-1, 3, 3) * light)
            darken_hollows(canvas, max(self.geometry.spacing / camera.pixel, 1), HOLLOW_DARKENING[self.colored])

    def _corner_uv(self, triangles: Ints) -> Floats:
        scan = self.scan
        assert scan.uv is not None
        assert scan.triangles is not None
        return scan.uv[scan.triangles[triangles]] if scan.corner_uv is None else scan.corner_uv[triangles]

    def _light(self, normals: Floats, camera: Camera) -> Floats:
        light = brightness(normals, camera)[:, None]
        return 1 + SHADED * (light - 0.9) if self.colored else light


def local_spacing(points: Floats, usual: float) -> Floats:
    """Metres (n,) between the points (n, 3) about each, from how many share its cube. It needs no search tree.

    A cube may catch just a corner of the surface, so the fuller cube of two staggered grids is taken.
    """
    side = COUNTING_CUBE * usual
    places = ((points - points[0]) / side).astype(np.float32)
    buckets = 1 << len(points).bit_length()
    count = np.ones(len(points), int)
    for stagger in (0.0, 0.5):
        x, y, z = np.floor(places + np.float32(stagger)).astype(np.int32).T
        bucket = (x * 73856093 ^ y * 19349663 ^ z * 83492791) & (buckets - 1)  # large primes scatter the cubes
        count = np.maximum(count, np.bincount(bucket)[bucket])
    return side / np.sqrt(count)


def brighten(canvas: Canvas) -> None:
    """Bring the median lightness of a dark picture up to DARKEST, so that cracks in shadow show in print."""
    sample = canvas.pixels[::4, ::4, :3][np.isfinite(canvas.depth[::4, ::4])]
    if len(sample) and (lightness := max(float(np.median(sample)), 0.05)) < DARKEST:
        np.power(np.abs(canvas.pixels), np.float32(np.log(DARKEST) / np.log(lightness)), out=canvas.pixels)


def close_pinholes(canvas: Canvas, spacing: float) -> None:
    """Give a blank pixel the mean of the rock a `spacing` of pixels round it, if that is there on nearly all sides."""
    blank = np.isinf(canvas.depth)
    step = max(round(spacing), 2)
    height, width = blank.shape
    drawn = np.pad(~blank, step).view(np.uint8)
    ring = [(down * step, right * step) for down, right in np.ndindex(3, 3) if (down, right) != (1, 1)]
    sides = sum(drawn[down : down + height, right : right + width] for down, right in ring)
    row, column = np.nonzero(blank & (sides >= PINHOLE_SIDES))
    down, right = np.transpose(ring)[..., None]
    about = canvas.pixels[np.clip(row + down - step, 0, height - 1), np.clip(column + right - step, 0, width - 1)]
    weights = drawn[row + down, column + right, None]
    canvas.pixels[row, column] = (about * weights).sum(axis=0) / weights.sum(axis=0)
    canvas.depth[row, column] = canvas.pixels[row, column, 3]


def darken_hollows(canvas: Canvas, spacing: float, strength: float) -> None:
    """Darken what lies deeper than the rock about it, so that grooves and steps show. `spacing` is in pixels."""
    from scipy.ndimage import uniform_filter

    drawn = np.isfinite(canvas.depth).astype(np.float32)
    depth = canvas.pixels[..., 3] * drawn
    reach = 2 * round(HOLLOW_REACH * spacing / 2) + 1
    about = uniform_filter(depth, reach) / np.maximum(uniform_filter(drawn, reach), 1e-3)
    hollow = np.clip((about - depth) / np.float32(spacing), 0, DEEPEST_HOLLOW) * drawn
    canvas.pixels *= np.exp(np.float32(-strength) * hollow)[..., None]
