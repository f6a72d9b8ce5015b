"""Charts: pieces of the surface flat enough to be drawn as pictures, so that curves and overhangs need no care."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import kernel
from blockpipe.core.labels import components, group_by, in_runs, labels_at, totals
from blockpipe.orientation import plane_axes, unit
from blockpipe.surface.cells import place_grid
from blockpipe.surface.records import Surface
from blockpipe.traces.samples import Samples

SIDE = 480  # pixels along a chart at most, so that its pictures stay in the processor's cache
OWN_COSINE = 0.72  # to a chart's axis, of the cells that it owns: foreshortening stays under 30%
SEEN_COSINE = 0.35  # the same for the cells in its margin
SMOOTHING = 2  # rounds of averaging the normals, so that roughness does not shred the charts
MOST_AXES = 8  # in one box: enough to look every way
FEWEST_CELLS = 12  # a smaller piece shows no line, and goes to the chart beside it
MARGIN = 3  # rings of neighbouring cells drawn round a chart, so that the filters see past its border
LINKS = 6  # neighbours that join cells into one piece
FILLING = 1.2  # pixels, the blur that fills the gaps between points
FILLING_WEIGHT = 0.15  # of that blur against the points themselves
THICKEST = 1.5  # pixels, the scatter of heights in one past which it holds leaves, or rock that hides other rock
COVERED = 0.3  # points in a blurred pixel, below which it is off the scan


@dataclass(frozen=True, eq=False)
class Chart:
    """Cells that face one way."""

    own: Ints  # the cells whose cracks are taken from this chart
    margin: Ints  # the cells round them
    axis: Floats  # (3,) toward the air


@dataclass(frozen=True, eq=False)
class Picture:
    """A chart as arrays (rows, columns) of float32. Pixels off the scan repeat the nearest on it."""

    shade: Floats | None  # logarithm of brightness
    height: Floats  # m along the chart's axis
    covered: Bools
    own: Bools
    pixel: float  # m
    corner: Floats  # (3,) where the first pixel lies at a height of zero
    frame: Floats  # (3, 3) the directions of rising row, column and height

    def halved(self) -> "Picture":
        """The same with pixels twice as wide."""

        def mean(image: Floats) -> Floats:
            even = image[: len(image) // 2 * 2, : image.shape[1] // 2 * 2].astype(np.float32, copy=False)
            return (even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]) / 4

        return Picture(
            shade=None if self.shade is None else mean(self.shade),
            height=mean(self.height),
            covered=mean(self.covered) > 0.5,
            own=mean(self.own) > 0.4,
            pixel=2 * self.pixel,
            corner=self.corner + self.pixel / 2 * self.frame[:2].sum(axis=0),
            frame=self.frame,
        )


def cut_charts(surface: Surface, spacing: float) -> list[Chart]:
    """Part the rock's cells among charts of pixels about `spacing` m wide."""
    cells = surface.cells
    rock = np.flatnonzero(surface.rock)
    normal = (cells.normal * surface.rock[:, None]).astype(np.float32)
    for _ in range(SMOOTHING):
        normal = np.add.reduce([normal.take(near, axis=0) for near in cells.neighbours.T[::2]])
    normal = unit(normal)

    grid = place_grid(cells.centre[rock])
    offset = cells.centre[rock] - grid.centre
    level = (offset[:, 0] + 1j * offset[:, 1]) * np.exp(-1j * grid.bearing)
    box = np.rint(np.c_[level.real, level.imag, offset[:, 2]] / (SIDE * spacing)).astype(np.int64)
    box = np.unique(box @ [1 << 40, 1 << 20, 1], return_inverse=True)[1]
    order, start = group_by(box.astype(np.int32), box.max() + 1)
    view = np.full(len(cells), -1)
    axes: list[Floats] = []
    for members in np.split(rock[order], start[1:-1]):
        for _ in range(MOST_AXES):
            if len(members) < FEWEST_CELLS:
                break
            axes.append(_commonest(normal[members]))
            facing = normal[members] @ axes[-1] > OWN_COSINE
            view[members[facing]] = len(axes) - 1
            members = members[~facing]

    piece = _pieces(view, cells.neighbours, surface.rock)
    first, piece = np.unique(piece, return_inverse=True)
    order, start = group_by(piece.astype(np.int32), len(first))
    drawn = np.full(len(cells), -1)
    charts = []
    for index in np.flatnonzero(first >= 0):
        own = ring = order[start[index] : start[index + 1]]
        axis = axes[view[first[index]]]
        drawn[own] = index
        rings = []
        for _ in range(MARGIN):
            near = cells.neighbours[ring].ravel()
            near = np.unique(near[drawn[near] != index])
            ring = near[surface.rock[near] & (cells.normal[near] @ axis > SEEN_COSINE)]
            drawn[ring] = index
            rings.append(ring)
        charts.append(Chart(own, np.concatenate(rings), axis))
    return charts


def _commonest(normal: Floats) -> Floats:
    """The direction (3,) that most of these normals (n, 3) are near."""
    some = normal[:: len(normal) // 200 + 1]
    best = some[(some @ some.T > OWN_COSINE).sum(axis=0).argmax()]
    for _ in range(3):
        best = unit((normal @ best > OWN_COSINE) @ normal)
    return best


def _pieces(view: Ints, neighbours: Ints, rock: Bools) -> Ints:
    """For each cell (m,), the first cell of the connected piece that shares its view. Scraps join their neighbours."""
    near = neighbours[:, 1 : LINKS + 1]
    cell, link = np.nonzero(view[near] == view[:, None])
    piece = components(len(view), np.c_[cell, near[cell, link]])
    piece[view < 0] = -1
    piece[labels_at(totals(piece, None, len(view)), piece) < FEWEST_CELLS] = -1
    for _ in range(2):
        loose = np.flatnonzero(rock & (piece < 0))
        piece[loose] = piece[near[loose]].max(axis=1, initial=-1)
    return piece


def draw_chart(chart: Chart, surface: Surface, samples: Samples) -> Picture:
    """The picture of a chart, with about one point to a pixel."""
    cells = np.r_[chart.own, chart.margin]
    count = samples.start[cells + 1] - samples.start[cells]
    members = in_runs(samples.start[cells], count)
    frame = np.stack([*plane_axes(chart.axis), chart.axis])
    pixel = float(np.median(samples.spacing[chart.own]))
    middle = surface.cells.centre[chart.own].mean(axis=0)
    row, column, height = (frame @ (samples.points[members] - middle).T).astype(np.float32)
    low = np.array([row.min(), column.min()])
    row = (row - low[0]) / np.float32(pixel)
    column = (column - low[1]) / np.float32(pixel)
    shape = int(row.max()) + 2, int(column.max()) + 2

    # Each point is carried to its pixels along the surface's slope, or its chance place in them would read as relief.
    tilt = surface.cells.normal[cells] @ frame.T
    slope = np.repeat(-pixel * tilt[:, :2] / np.maximum(tilt[:, 2:], SEEN_COSINE), count, axis=0).astype(np.float32)
    own = count[: len(chart.own)].sum()
    shade = None if samples.shade is None else samples.shade[members]
    sums: Floats = np.zeros((5, *shape))
    _share_out(row, column, height, slope, np.zeros_like(height) if shade is None else shade, own, sums)

    layered = sums[4] * sums[0] - sums[2] ** 2 > (THICKEST * pixel * sums[0]) ** 2 + 1e-4 * pixel**2
    sums = sums[:4].astype(np.float32)
    blurred = ndimage.gaussian_filter(sums, (0, FILLING, FILLING), mode="constant", truncate=2.5)
    covered = blurred[0] > min(COVERED, blurred[0].max(initial=0) / 2)
    sums += FILLING_WEIGHT * blurred
    nearest = ndimage.distance_transform_edt(~covered, return_distances=False, return_indices=True)
    means = (sums[1:] / np.maximum(sums[0], 1e-9)).reshape(3, -1).take(nearest[0] * shape[1] + nearest[1], axis=1)
    return Picture(
        shade=None if shade is None else means[2],
        height=means[1],
        covered=covered,
        own=covered & (means[0] > 0.4) & ~ndimage.maximum_filter(layered, 5),
        pixel=pixel,
        corner=middle + low @ frame[:2],
        frame=frame,
    )


@kernel
def _share_out(
    row: Floats, column: Floats, height: Floats, slope: Floats, shade: Floats, own: int, sums: Floats
) -> None:
    """Share each point among the four pixels round it.

    `sums` (5, rows, columns) get its weight, the same if it is among the first `own`, and that weight times its
    height, its shade and its squared height.
    """
    for point in range(len(row)):
        for i in range(int(row[point]), int(row[point]) + 2):
            for j in range(int(column[point]), int(column[point]) + 2):
                to_row = i - row[point]
                to_column = j - column[point]
                weight = (1 - abs(to_row)) * (1 - abs(to_column))
                carried = height[point] + to_row * slope[point, 0] + to_column * slope[point, 1]
                sums[0, i, j] += weight
                sums[1, i, j] += weight * (point < own)
                sums[2, i, j] += weight * carried
                sums[3, i, j] += weight * shade[point]
                sums[4, i, j] += weight * carried * carried
