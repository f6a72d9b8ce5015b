"""Time and accuracy of blockpipe beside CGAL's region growing and Open3D's planar patches, on one quarry.

    pip install cgal open3d-cpu plyfile
    python benchmarks/peers.py [--scene DIR]
    python benchmarks/peers.py --search     # how the peers' settings were chosen

A peer is timed for its normals and its plane extraction only. Copying the points in, and turning what it returns
into a label for each point, are left off its clock. All three are scored by the acceptance scorer.
"""

import argparse
import importlib
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from harness import ACCEPTANCE, fastest, machine, quarry, verdict, whole_run
from plyfile import PlyData, PlyElement
from scipy.spatial import KDTree

from blockpipe.io.scan import Scan
from blockpipe.orientation import attitude
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface

SEARCH_WIDTH = 14  # m of quarry, about 200,000 points


class Clock:
    """Adds up the wall and CPU time of the steps that count."""

    def __init__(self) -> None:
        self.wall = self.cpu = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        wall, cpu = time.perf_counter(), time.process_time()
        yield
        self.wall += time.perf_counter() - wall
        self.cpu += time.process_time() - cpu


def cgal(points: np.ndarray, clock: Clock, *, normal_k, k, epsilon, angle, min_points) -> np.ndarray:
    from CGAL.CGAL_Point_set_3 import Point_set_3
    from CGAL.CGAL_Point_set_processing_3 import pca_estimate_normals
    from CGAL.CGAL_Shape_detection import region_growing

    cloud = Point_set_3()
    cloud.insert_range(points.ravel().tolist())
    cloud.add_normal_map()
    planes = cloud.add_int_map("plane")
    with clock.running():
        pca_estimate_normals(cloud, normal_k)
        region_growing(cloud, planes, min_points, epsilon, normal_treshold=np.cos(np.radians(angle)), k=k)
    return np.array([planes.get(index) for index in range(len(points))])


def open3d(points: np.ndarray, clock: Clock, *, normal_k, k, spread, coplanarity, outliers, edge, min_points, pad):
    import open3d as o3d

    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(points))
    nearest = o3d.geometry.KDTreeSearchParamKNN
    with clock.running():
        cloud.estimate_normals(nearest(normal_k))
        patches = cloud.detect_planar_patches(spread, coplanarity, outliers, edge, min_points, nearest(k))
    # A patch is a box. Each point goes to the nearest plane among the boxes, thickened by `pad`, that hold it.
    labels, gap, tree = np.full(len(points), -1), np.full(len(points), np.inf), KDTree(points)
    for label, box in enumerate(patches):
        near = np.array(tree.query_ball_point(box.center, np.linalg.norm(box.extent) / 2 + pad), int)
        local = np.abs((points[near] - box.center) @ box.R)
        won = (local <= box.extent / 2 + pad).all(axis=1) & (local[:, 2] < gap[near])
        labels[near[won]], gap[near[won]] = label, local[won, 2]
    return labels


def blockpipe(points: np.ndarray, clock: Clock) -> np.ndarray:
    with clock.running():
        surface = analyse_surface(Scan(points, np.zeros(3)))
        return find_facets(surface).of_point[surface.index]


BEST = {
    cgal: {"normal_k": 16, "k": 6, "epsilon": 0.4, "angle": 25, "min_points": 200},
    open3d: {
        "normal_k": 12,
        "k": 8,
        "spread": 20,
        "coplanarity": 75,
        "outliers": 0.75,
        "edge": 0.2,
        "min_points": 15,
        "pad": 0.03,
    },
}
CHOICES = {
    cgal: {
        "epsilon": (0.03, 0.12, 0.2, 0.4, 0.8),
        "angle": (15, 20, 25, 35),
        "normal_k": (8, 12, 16, 24),
        "k": (4, 6, 8, 12),
        "min_points": (50, 100, 200, 300),
    },
    open3d: {
        "spread": (12, 16, 20, 30),
        "coplanarity": (60, 75, 85),
        "outliers": (0.5, 0.75),
        "normal_k": (8, 12, 16),
        "k": (6, 8, 12, 20),
        "edge": (0.2, 0.5),
        "min_points": (8, 15, 30),
        "pad": (0.0, 0.01, 0.03),
    },
}


def read_points(scene: Path) -> np.ndarray:
    vertex = PlyData.read(scene / "scan.ply")["vertex"]
    return np.column_stack([vertex[axis] for axis in "xyz"])


def accuracy(scene: Path, points: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """The share of the true facets found whole, and their mean error in degrees, with a plane fitted to each label."""
    sys.path.insert(0, str(ACCEPTANCE))
    scorer = importlib.import_module("score")
    order = np.argsort(labels, kind="stable")
    ids, starts = np.unique(labels[order], return_index=True)
    rows = ["id,dip,dip_direction,area"]
    for label, members in zip(ids, np.split(points[order], starts[1:]), strict=True):
        offsets = members - members.mean(axis=0)
        dip, direction = attitude(np.linalg.eigh(offsets.T @ offsets)[1][:, 0])
        rows.append(f"{label},{dip},{direction},nan")
    cloud = np.rec.fromarrays([*points.T, labels.astype(np.int32)], names="x,y,z,scalar_facet")
    with tempfile.TemporaryDirectory() as folder:
        PlyData([PlyElement.describe(cloud, "vertex")]).write(Path(folder, "points.ply"))
        Path(folder, "facets.csv").write_text("\n".join(rows))
        whole, error, *_ = scorer.score_facets(scene, Path(folder), json.loads((scene / "truth.json").read_text()))
    return whole[1], error[1]


def trial(method: Callable, settings: dict, scene: Path, points: np.ndarray) -> tuple[Clock, float]:
    clock = Clock()
    whole, error = accuracy(scene, points, method(points - points.mean(axis=0), clock, **settings))
    print(
        f"{method.__name__:10}{clock.wall:6.2f} s{clock.cpu:7.2f} s of CPU  {whole:6.1%} of facets whole"
        f"  {error:.2f} degrees off  {settings or ''}",
        flush=True,
    )
    return clock, whole


def search(scene: Path) -> None:
    """Change one setting at a time, and keep whatever finds more facets whole, until nothing does."""
    points = read_points(scene)
    for method, choices in CHOICES.items():
        best, tried = BEST[method], [BEST[method]]
        most, before = trial(method, best, scene, points)[1], -1.0
        while most > before:
            before = most
            for name, value in ((name, value) for name, values in choices.items() for value in values):
                if (settings := best | {name: value}) not in tried:
                    tried.append(settings)
                    if (whole := trial(method, settings, scene, points)[1]) > most:
                        best, most = settings, whole
        print(f"best of {len(tried)} for {method.__name__}: {most:.1%} with {best}")


def compare(scene: Path, repeats: int) -> bool:
    points = read_points(scene)
    print(f"{len(points):,} points; {machine()}")
    whole_run(scene)  # compiles
    blockpipe(points[::20] - points[0], Clock())  # loads the compiled code
    times = {
        method: min(trial(method, settings, scene, points)[0].wall for _ in range(repeats))
        for method, settings in {blockpipe: {}, **BEST}.items()
    }
    ours, whole = times.pop(blockpipe), fastest(repeats, whole_run, scene)
    peer = min(times.values())
    quicker = verdict("points to facets", f"{peer / ours:.1f} times as fast", peer >= 10 * ours, "10 times")
    return verdict("whole run", str(whole), whole.wall <= peer, f"the faster peer's {peer:.2f} s") and quicker


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scene", type=Path, help="a quarry that is already generated")
    parser.add_argument("--search", action="store_true", help="search the peers' settings on a narrow quarry")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scene = quarry(args.scene or Path(folder, "quarry"), *(["--width", SEARCH_WIDTH] if args.search else []))
        if args.search:
            search(scene)
        elif not compare(scene, args.repeats):
            sys.exit(1)


if __name__ == "__main__":
    main()
