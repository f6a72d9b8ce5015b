"""Turn a mesh into points, so that clouds and meshes take one path."""

import numpy as np

from blockpipe.arrays import Floats, Ints
from blockpipe.compiled import kernel

FEWEST_SAMPLES = 300_000  # so that a few large triangles still resolve their edges
MOST_SAMPLES = 4_000_000  # past this the mesh's own vertices carry the detail
SAMPLES_A_TRIANGLE = 2.5
SAMPLES_A_RESOLUTION = 5.0  # along one cell; more add nothing
PLASTIC = 1.324717957244746  # its powers give an evenly spread sequence in a square


def vector_areas(points: Floats, triangles: Ints) -> Floats:
    """Area times unit normal (t, 3) of each triangle, by its winding."""
    first = points[triangles[:, 0]]
    return np.cross(points[triangles[:, 1]] - first, points[triangles[:, 2]] - first) / 2


def sample_mesh(points: Floats, triangles: Ints, resolution: float) -> tuple[Floats, Floats]:
    """Evenly spread points (n, 3) on a mesh, and the normals (n, 3) that its winding gives them."""
    vector = vector_areas(points, triangles)
    area = np.linalg.norm(vector, axis=1)
    total = area.sum()
    wanted = np.clip(SAMPLES_A_TRIANGLE * len(area), FEWEST_SAMPLES, MOST_SAMPLES)
    count = int(min(wanted, total * (SAMPLES_A_RESOLUTION / resolution) ** 2))
    owner = np.searchsorted(np.cumsum(area), (np.arange(count) + 0.5) * total / max(count, 1))
    samples = _spread(points, np.ascontiguousarray(triangles[owner], np.int64))
    return samples, (vector[owner] / area[owner, None]).astype(np.float32)


@kernel
def _spread(points: Floats, triangles: Ints) -> Floats:
    samples = np.empty((len(triangles), 3))
    for i in range(len(triangles)):
        u, v = (0.5 + i / PLASTIC) % 1.0, (0.5 + i / PLASTIC**2) % 1.0
        if u + v > 1:
            u, v = 1 - u, 1 - v
        for k in range(3):
            a, b, c = points[triangles[i, 0], k], points[triangles[i, 1], k], points[triangles[i, 2], k]
            samples[i, k] = a + u * (b - a) + v * (c - a)
    return samples
