"""Valleys in a picture: places that are darker, or deeper, than the rock on both sides, along a short line.

The picture is averaged along each of twelve directions, and compared across it. Shade must rise on both sides, which
the border of a stain or a shadow does not do. Each figure is divided by how much it varies round about in that
direction, so busy rock and banding need more contrast than clean rock.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import kernel
from blockpipe.traces.charts import Picture

DIRECTIONS = np.arange(12) * np.pi / 12  # radians from the rows' axis
HALF_LENGTH = 5  # pixels each way over which a line is averaged; a crack bends little in so many
FLANK = 2.2  # pixels from a valley's floor to the rock beside it
RIM = 3  # pixels round a picture, for the flanks
PAD = HALF_LENGTH + RIM  # and for the lines too
SPARSELY = 3  # one pixel in this many each way is used to judge the rock round about
SURROUNDINGS = 20  # of those across the window in which its spread is measured
NORMAL_SPREAD = 1.89  # standard deviation of a normal variable over the geometric mean of its size
SMOOTHEST_SHADE = 0.008  # least variation assumed: two levels of an 8-bit colour
BUSIEST = 0.08  # the most that is put down to grain: in shattered rock the variation is the cracks themselves
SMOOTHEST_RELIEF = 0.4  # the same for heights, in units of the survey's noise
FAINTEST = 2.2  # standard deviations; a fainter valley is not followed
STEEPEST = 2.0  # slope of a picture past which it bridges a drop, and shows no rock
WIDE_CRACK = 0.09  # m. A crack is a black gap diluted by its pixel, so a wide valley must be dark: a stain is not.
THIN_CRACK = 0.1  # the most that is asked of a valley which the survey cannot show to be wide
SPARSEST = 0.06  # m between points, from which a faint line is more often a streak than a crack
BLACK_GAP = 0.45  # fall in the logarithm of brightness that is asked of a valley so wide


class Valleys(NamedTuple):
    """Points on the floors of valleys, about a pixel apart."""

    place: Floats  # (n, 3)
    tangent: Floats  # (n, 3) unit, of either sign
    clarity: Floats  # (n,) standard deviations, from shade and relief together
    contrast: Floats  # (n,) how much darker than its flanks, in the logarithm of brightness
    groove: Floats  # (n,) m below its flanks
    # The same two against the rock twice as far off. They are no greater for a crack, but are for a stain or a corner.
    dusk: Floats  # (n,)
    hollow: Floats  # (n,) m
    pixel: Floats  # (n,) m, of the picture that showed it


def find_valleys(picture: Picture, noise: float, relief: bool, finest: bool) -> Valleys:
    """The valleys in a chart's own pixels. `noise` is the survey's in m; without `relief`, only shade counts.

    In the `finest` picture of a chart, a valley may be a crack much narrower than a pixel.
    """
    contrast = groove = np.zeros((len(DIRECTIONS), *picture.height.shape), np.float32)
    deviations = np.zeros_like(contrast)
    if picture.shade is not None:
        contrast, spread = _compare_flanks(picture.shade, below_both=True)
        least = float(contrast_of_gap(picture.pixel))
        least = min(least, THIN_CRACK) if finest and picture.pixel < SPARSEST else least
        deviations = _in_deviations(
            contrast, np.maximum(np.minimum(spread, BUSIEST), max(SMOOTHEST_SHADE, least / FAINTEST))
        )
    if relief:
        groove, spread = _compare_flanks(picture.height, below_both=False)
        groove *= ndimage.minimum_filter(picture.covered, 5)  # the filled border makes a false crease
        deep = _in_deviations(groove, np.maximum(spread, SMOOTHEST_RELIEF * noise))
        if picture.shade is not None:  # a hollow that is no darker is seldom a crack, so it must be the deeper
            deep += deviations
            deep *= np.float32(0.5**0.5)
        np.maximum(deviations, deep, out=deviations)

    clarity = deviations.max(axis=0)
    row, column = np.array(np.nonzero((clarity[1:-1, 1:-1] > FAINTEST) & picture.own[1:-1, 1:-1])) + 1
    way = deviations[:, row, column].argmax(axis=0)
    along = np.stack([np.cos(DIRECTIONS[way]), np.sin(DIRECTIONS[way])])
    across = np.stack([-along[1], along[0]])
    at = np.stack([row, column])
    left, right = (ndimage.map_coordinates(clarity, at + side * across, order=1, mode="nearest") for side in (-1, 1))
    middle = clarity[row, column]
    height = picture.height
    rise = [height[row + 1, column] - height[row - 1, column], height[row, column + 1] - height[row, column - 1]]
    slope = np.stack(rise) / (2 * picture.pixel)
    floor = np.flatnonzero((middle > left) & (middle >= right) & (np.hypot(*slope) < STEEPEST))

    shift = (right - left)[floor] / (2 * ((middle - left) + (middle - right))[floor])  # to the top of the parabola
    exact = at[:, floor] + shift * across[:, floor]
    local = np.c_[exact.T * picture.pixel, ndimage.map_coordinates(height, exact, order=1, mode="nearest")]
    tangent = np.c_[along.T, (along * slope).sum(axis=0)][floor] @ picture.frame

    def below_far_flanks(image: Floats | None) -> Floats:
        if image is None:
            return np.zeros(len(floor))
        places = exact[:, None] + np.array([-2, 0, 2])[:, None] * FLANK * across[:, None, floor]
        one, own, other = ndimage.map_coordinates(image, places, order=1, mode="nearest")
        return (one + other) / 2 - own

    chosen = way[floor], row[floor], column[floor]
    return Valleys(
        place=picture.corner + local @ picture.frame,
        tangent=tangent / np.linalg.norm(tangent, axis=1, keepdims=True),
        clarity=middle[floor],
        contrast=contrast[chosen],
        groove=groove[chosen],
        dusk=below_far_flanks(picture.shade),
        hollow=below_far_flanks(height),
        pixel=np.full(len(floor), picture.pixel),
    )


def contrast_of_gap(pixel: ArrayLike) -> Floats:
    """The least fall in shade for a valley that is as wide as pixels of this size in m: a stain is paler."""
    return BLACK_GAP * np.minimum(FLANK * np.asarray(pixel) / WIDE_CRACK, 1) ** 3


def _compare_flanks(image: Floats, below_both: bool) -> tuple[Floats, Floats]:
    """How far lines lie below both their flanks, or else below the flanks' mean, which a slope does not change.

    Returns that depth (directions, rows, columns) and, `SPARSELY`, the standard deviation that chance gives it.
    """
    rows, columns = image.shape
    padded = np.pad(image, PAD, mode="edge") / np.float32(2 * HALF_LENGTH + 1)
    depth = np.empty((len(DIRECTIONS), rows, columns), np.float32)
    size = np.empty_like(depth[:, ::SPARSELY, ::SPARSELY])
    line = np.empty((rows + 2 * RIM, columns + 2 * RIM), np.float32)
    _depths(padded, _TAPS, _FLANKS, below_both, line, depth, size)

    # A geometric mean, which the cracks themselves hardly raise. Pixels filled in off the scan have no say.
    window = (0, SURROUNDINGS, SURROUNDINGS)
    fresh = (np.diff(image, axis=0, append=0) * np.diff(image, axis=1, append=0) != 0)[None, ::SPARSELY, ::SPARSELY]
    say = ndimage.uniform_filter(fresh.astype(np.float32), window)
    logarithm = ndimage.uniform_filter(fresh * np.log(size + np.float32(1e-6)), window) / np.maximum(say, 1e-3)
    return depth, NORMAL_SPREAD * np.exp(np.maximum(logarithm, logarithm.mean(axis=0))) * (say > 1e-3)


@kernel
def _depths(
    padded: Floats, taps: Ints, flanks: Ints, below_both: bool, line: Floats, depth: Floats, size: Floats
) -> None:
    """Fill `depth`, and `size` with its magnitude against the flanks' mean. `line` is room for one direction's sums."""
    half = np.float32(0.5)
    for way in range(len(depth)):
        for i in range(len(line)):
            total = line[i]
            for j in range(len(total)):
                total[j] = 0
            for tap in range(taps.shape[1]):
                pixels = padded[i + taps[way, tap, 0], taps[way, tap, 1] :]
                for j in range(len(total)):
                    total[j] += pixels[j]
        down = flanks[way, 0]
        right = flanks[way, 1]
        for i in range(depth.shape[1]):
            one = line[i + RIM - down, RIM - right :]
            floor = line[i + RIM, RIM:]
            other = line[i + RIM + down, RIM + right :]
            for j in range(depth.shape[2]):
                depth[way, i, j] = (min(one[j], other[j]) if below_both else (one[j] + other[j]) * half) - floor[j]
            for j in range(0, 0 if i % SPARSELY else depth.shape[2], SPARSELY):
                size[way, i // SPARSELY, j // SPARSELY] = abs((one[j] + other[j]) * half - floor[j])


def _in_deviations(depth: Floats, spread: Floats) -> Floats:
    """Depths over their standard deviations, which are given `SPARSELY`."""
    scaled = (1 / spread).repeat(SPARSELY, axis=2).repeat(SPARSELY, axis=1)[:, : depth.shape[1], : depth.shape[2]]
    scaled *= depth
    return scaled


_ALONG = np.c_[np.cos(DIRECTIONS), np.sin(DIRECTIONS)]
_TAPS = np.rint(_ALONG[:, None] * np.arange(-HALF_LENGTH, HALF_LENGTH + 1)[:, None]).astype(np.int64) + HALF_LENGTH
_FLANKS = np.rint(FLANK * _ALONG[:, ::-1] * [-1, 1]).astype(np.int64)
