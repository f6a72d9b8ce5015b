"""Link the floors of valleys into lines, carrying each straight on through crossings and short gaps."""

import numpy as np
from scipy.spatial import KDTree

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import cores, kernel
from blockpipe.traces.valleys import Valleys

NEAR = 20  # neighbours among which the next point is sought
STRIDE = 6.0  # pixels, the longest step: another crack that crosses hides about so many
ASIDE = 1.3  # pixels that a step may go sideways, and more by VEER for each pixel forward
VEER = 0.25
ALIGNED = 0.8  # least cosine between a line's heading and the valley that it steps to
MEMORY = 5.0  # pixels over which a line's heading is averaged
SHADOW = 1.9  # pixels beside a line, within which a parallel valley is the same crack seen again


def link_valleys(valleys: Valleys, order: Ints) -> tuple[Ints, Ints]:
    """Follow a line from each unused valley in `order`. Returns the valleys line by line, and each line's start."""
    near = KDTree(valleys.place, balanced_tree=False).query(valleys.place, NEAR, workers=cores())[1]
    return _follow(valleys.place, valleys.tangent, valleys.clarity.astype(float), valleys.pixel, near, order)


@kernel
def _follow(
    place: Floats, tangent: Floats, clarity: Floats, pixel: Floats, near: Ints, order: Ints
) -> tuple[Ints, Ints]:
    count = len(place)
    used = np.zeros(count + 1, np.bool_)
    used[count] = True  # stands for a missing neighbour
    chain = np.empty(count, np.int64)
    start = np.zeros(count + 1, np.int64)
    heading = np.empty(3)
    lines = 0
    for seed in order:
        if used[seed]:
            continue
        used[seed] = True
        first = start[lines]
        chain[first] = seed
        end = first + 1
        for sign in (-1.0, 1.0):
            for k in range((end - first) // 2):  # the half that was followed backward must end at the seed
                chain[first + k], chain[end - 1 - k] = chain[end - 1 - k], chain[first + k]
            for axis in range(3):
                heading[axis] = sign * tangent[seed, axis]
            here = seed
            while here >= 0:
                best = -1
                best_merit = 0.0
                best_turn = 0.0
                for other in near[here]:
                    if used[other]:
                        continue
                    forward = square = cosine = 0.0
                    scale = max(pixel[here], pixel[other])
                    for axis in range(3):
                        step = (place[other, axis] - place[here, axis]) / scale
                        forward += step * heading[axis]
                        square += step * step
                        cosine += tangent[other, axis] * heading[axis]
                    aside = np.sqrt(max(square - forward * forward, 0.0))
                    if 0.5 < forward < STRIDE and aside < ASIDE + VEER * forward and abs(cosine) > ALIGNED:
                        merit = clarity[other] * cosine**4 / (1 + forward + 2 * aside)
                        if merit > best_merit:
                            best = other
                            best_merit = merit
                            best_turn = np.sign(cosine) * min(forward / MEMORY, 1.0)
                if best >= 0:
                    used[best] = True
                    chain[end] = best
                    end += 1
                    length = 0.0
                    for axis in range(3):
                        heading[axis] = (1 - abs(best_turn)) * heading[axis] + best_turn * tangent[best, axis]
                        length += heading[axis] ** 2
                    for axis in range(3):
                        heading[axis] /= np.sqrt(length)
                here = best
        for link in range(first, end):
            here = chain[link]
            for other in near[here]:
                if not used[other]:
                    square = cosine = 0.0
                    for axis in range(3):
                        square += (place[other, axis] - place[here, axis]) ** 2
                        cosine += tangent[other, axis] * tangent[here, axis]
                    used[other] = square < (SHADOW * max(pixel[here], pixel[other])) ** 2 and abs(cosine) > ALIGNED
        lines += 1
        start[lines] = end
    return chain[: start[lines]], start[: lines + 1]
