"""The surface at the survey's own resolution, with its brightness: the points of a cloud, or a mesh's texels."""

from dataclasses import dataclass

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.labels import group_by, totals
from blockpipe.io.readers.textures import colors_at
from blockpipe.io.scan import Scan
from blockpipe.surface.records import Surface
from blockpipe.surface.sampling import face_areas, spread_over, tidy_faces
from blockpipe.surface.tree import query

BLACK = 0.08  # of the median brightness, added to all: a camera's darkest levels are only noise
MOST_SAMPLES = 12_000_000  # on a mesh, which takes about 2 GB; a finer texture is read at this many places
SAMPLES_A_VERTEX = 4.0  # on a mesh with no texture, so that no pixel is empty
FEWEST_A_CELL = 9.0  # samples, on a mesh of a few large triangles
BATCH = 1_000_000  # samples of a mesh that are made at a time


@dataclass(frozen=True, eq=False)
class Samples:
    """Points cell by cell."""

    points: Floats  # (n, 3)
    shade: Floats | None  # (n,) float32, the logarithm of brightness; None where the survey has none
    start: Ints  # (m + 1,) for the surface's cells
    spacing: Floats  # (m,) m between the points there
    finest_relief: float  # m: a mesh shows nothing but its own creases in pixels finer than this


def take_samples(scan: Scan, surface: Surface) -> Samples:
    """The points in which cracks are sought."""
    if scan.triangles is not None and len(scan.triangles):
        return _on_mesh(scan, surface, scan.triangles)
    brightness = _brightness(scan)
    if brightness is not None:
        count = len(surface.points)
        brightness = totals(surface.index, brightness, count) / np.maximum(totals(surface.index, None, count), 1)
    return Samples(surface.points, _shade(brightness), surface.cells.start, surface.cells.spacing, 0.0)


def is_shaded(scan: Scan) -> bool:
    """Whether the survey recorded brightness. Without it most cracks do not show."""
    return scan.texture is not None or _brightness(scan) is not None


def _brightness(scan: Scan) -> Floats | None:
    """From the colours, or else from lidar intensity; a channel that never varies is a placeholder."""
    grey = None if scan.colors is None else _grey(scan.colors)
    return next((one for one in (grey, scan.intensity) if one is not None and np.ptp(one) > 0), None)


def _grey(colors: Ints) -> Floats:
    return colors.astype(np.float32) @ np.full(3, 1 / 3, np.float32)


def _shade(brightness: Floats | None) -> Floats | None:
    """Light multiplies a surface's brightness, so in logarithms a crack is as plain in shadow as in the sun."""
    if brightness is None:
        return None
    brightness = brightness - min(brightness.min(), 0)  # some scanners count intensity from -2048, or in decibels
    typical = np.median(brightness[:: len(brightness) // 10_000 + 1]) or brightness.mean() or 1.0
    return np.log(brightness / typical + BLACK).astype(np.float32)


def _on_mesh(scan: Scan, surface: Surface, triangles: Ints) -> Samples:
    """Samples lie inside the triangles, so the seams between a texture's islands do not show."""
    cells = surface.cells
    faces = tidy_faces(scan.points, triangles)[0]
    corners = triangles[faces]
    area = face_areas(scan.points, corners)
    uv = scan.corner_uv[faces] if scan.corner_uv is not None else None if scan.uv is None else scan.uv[corners]
    count = max(SAMPLES_A_VERTEX * len(faces) / 2, FEWEST_A_CELL * len(cells))
    at_vertices = _brightness(scan)
    if uv is not None and scan.texture is not None:
        texels = np.abs(np.linalg.det(uv[:, 1:] - uv[:, :1])) / 2 * np.prod(scan.texture.shape[:2])
        count = max(count, np.median(texels / area) * area.sum())
    count = int(min(count, MOST_SAMPLES))

    points = np.empty((count, 3))
    cell = np.empty(count, np.int32)
    brightness = np.zeros(count, np.float32)
    for first in range(0, count, BATCH):
        batch = slice(first, min(first + BATCH, count))
        face, weights = spread_over(scan.points, corners, count, batch)
        points[batch] = np.einsum("nk,nkx->nx", weights, scan.points[corners[face]])
        nearest, square = (part[:, 0] for part in query(surface.tree, points[batch], 1))
        cell[batch] = np.where(square < cells.size[nearest] ** 2, nearest, -1)  # the rest are cropped or masked
        if uv is not None and scan.texture is not None:
            brightness[batch] = _grey(colors_at(scan.texture, np.einsum("nk,nkx->nx", weights, uv[face])))
        elif at_vertices is not None:
            brightness[batch] = np.vecdot(weights, at_vertices[corners[face]])
    order, start = group_by(cell, len(cells))
    spacing = np.full(len(cells), np.sqrt(area.sum() / count))
    shade = _shade(brightness[order]) if brightness.any() else None
    return Samples(points[order], shade, start, spacing, float(np.sqrt(2 * np.median(area))) / 2)
