"""The kernels that draw points, triangles and textures into arrays of pixels. Depths grow toward the eye."""

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import kernel


@kernel
def within(points: Floats, axes: Floats, low: Floats, high: Floats, inside: Bools) -> None:
    """Mark the points (n, 3) that lie from `low` (3,) to `high` (3,) along each of three axes (3, 3)."""
    for index in range(len(points)):
        inside[index] = True
        for axis in range(3):
            along = 0.0
            for k in range(3):
                along += points[index, k] * axes[axis, k]
            if along < low[axis] or along > high[axis]:
                inside[index] = False
                break


@kernel
def splat(discs: Floats, depth: Floats, image: Floats) -> None:
    """Draw discs (n, 9) of column, row, depth, the depth's two slopes and radius, in pixels, and a colour.

    A disc hides those that lie well behind it, and blends with those at about its own depth, with weights that fall
    so steeply that each point keeps its own colour. Give them from the top down, to work in the cache.
    """
    height, width = depth.shape
    weights = np.zeros((height, width), np.float32)
    none, half, one, least = np.float32(0), np.float32(0.5), np.float32(1), np.float32(0.05)  # so that all is float32
    for index in range(len(discs)):
        x, y, z, radius = discs[index, 0], discs[index, 1], discs[index, 2], discs[index, 5]
        across, downward = discs[index, 3], discs[index, 4]
        red, green, blue = discs[index, 6], discs[index, 7], discs[index, 8]
        shrink = one / (radius * radius)
        for row in range(max(int(y - radius + half), 0), min(int(y + radius + half), height)):
            down = np.float32(row) + half - y
            for signed in range(max(int(x - radius + half), 0), min(int(x + radius + half), width)):
                line, column = np.uint64(row), np.uint64(signed)  # unsigned, so that no index is checked for wrapping
                right = np.float32(signed) + half - x
                rise = across * right + downward * down
                flat = right * right + down * down
                inward = one - (flat + rise * rise) * shrink
                nearer = z + rise - depth[line, column]
                if ((inward < none) & (flat > half)) | (nearer < -(radius + radius)):
                    continue
                depth[line, column] = max(depth[line, column], z + rise)
                weight = max(inward, least)
                weight *= weight
                weight *= weight
                weight *= weight
                total = weight + weights[line, column] * np.float32(nearer <= radius + radius)
                weights[line, column] = total
                share = weight / total
                image[line, column, 0] += share * (red - image[line, column, 0])
                image[line, column, 1] += share * (green - image[line, column, 1])
                image[line, column, 2] += share * (blue - image[line, column, 2])
                image[line, column, 3] += share * (z - image[line, column, 3])


@kernel
def fill(corners: Floats, values: Floats, nearest: float, depth: Floats, image: Floats) -> None:
    """Draw triangles (t, 3, 3) of column, row and depth in pixels, with three values (t, 3, 3) at each corner."""
    height, width = depth.shape
    for index in range(len(corners)):
        ax, bx, cx = corners[index, 0, 0], corners[index, 1, 0], corners[index, 2, 0]
        ay, by, cy = corners[index, 0, 1], corners[index, 1, 1], corners[index, 2, 1]
        area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
        if area == 0:
            continue
        for row in range(max(int(min(ay, by, cy)), 0), min(int(max(ay, by, cy)) + 1, height)):
            for column in range(max(int(min(ax, bx, cx)), 0), min(int(max(ax, bx, cx)) + 1, width)):
                x, y = column + 0.5 - ax, row + 0.5 - ay
                b = (x * (cy - ay) - (cx - ax) * y) / area
                c = ((bx - ax) * y - x * (by - ay)) / area
                a = 1 - b - c
                z = a * corners[index, 0, 2] + b * corners[index, 1, 2] + c * corners[index, 2, 2]
                if min(a, b, c) < -1e-5 or z > nearest or z < depth[row, column]:
                    continue
                depth[row, column] = z
                image[row, column, 3] = z
                for k in range(3):
                    image[row, column, k] = a * values[index, 0, k] + b * values[index, 1, k] + c * values[index, 2, k]


@kernel
def look_up(texture: Ints, depth: Floats, image: Floats) -> None:
    """Turn each drawn pixel's u, v and light into its colour, blended from the four nearest texels."""
    height, width = texture.shape[:2]
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            u, v, light = image[row, column, 0], image[row, column, 1], image[row, column, 2]
            if not (depth[row, column] > -np.inf and abs(u) + abs(v) < np.inf):
                continue
            x = min(max((u if 0 <= u <= 1 else u % 1) * width - 0.5, 0), width - 1)
            y = min(max((1 - (v if 0 <= v <= 1 else v % 1)) * height - 0.5, 0), height - 1)
            left, top = int(x), int(y)
            right, bottom = min(left + 1, width - 1), min(top + 1, height - 1)
            for k in range(3):
                upper = texture[top, left, k] * (left + 1 - x) + texture[top, right, k] * (x - left)
                lower = texture[bottom, left, k] * (left + 1 - x) + texture[bottom, right, k] * (x - left)
                image[row, column, k] = (upper * (top + 1 - y) + lower * (y - top)) * light / 255
