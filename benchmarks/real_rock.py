"""Whether real scans give the same sets and large blocks when they are surveyed again.

python benchmarks/real_rock.py [--copies 10] [--seed 0]
"""

import argparse
import sys
from collections.abc import Callable

import numpy as np
import trimesh
from harness import SHARED, need_shared, verdict
from scipy.spatial.transform import Rotation

import blockpipe
from blockpipe.io import read_scan
from blockpipe.orientation import axial_angle

LARGEST, WANTED, MOST_DRIFT = 10, 0.6, 3.0  # blocks, the share of them that should come back, and degrees
DENSE = 200_000, 1_000_000  # points in a cloud sampled on a mesh


def compare(first: blockpipe.Result, points: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """Run a turned and moved copy of the points. Returns the share of blocks that come back, and the sets' drift."""
    turn, shift = Rotation.from_euler("z", rng.uniform(0, 2 * np.pi)).as_matrix(), rng.uniform(1e5, 1e6, 3) * [1, 1, 0]
    one, other = first.geometry, blockpipe.run(points @ turn.T + shift).geometry
    centre = (np.array([block.centroid for block in other.blocks]) + other.scan.origin - shift) @ turn
    volume = np.array([block.volume for block in other.blocks])
    again = [
        np.any(
            (np.linalg.norm(centre - b.centroid, axis=1) < np.cbrt(b.volume) / 2) & (abs(volume / b.volume - 1) < 0.3)
        )
        for b in one.blocks.items[:LARGEST]
    ]
    main = one.sets.normal[one.sets.area >= one.sets.area.sum() / 10]
    return float(np.mean(again)), float(axial_angle(main[:, None], other.sets.normal @ turn).min(axis=1).max())


def judge(
    name: str, first: blockpipe.Result, copy: Callable[[], np.ndarray], count: int, rng: np.random.Generator
) -> bool:
    share, drift = np.transpose([compare(first, copy(), rng) for _ in range(count)])
    figure = (
        f"of its {min(len(first.geometry.blocks), LARGEST)} largest blocks {share.mean():.0%} come back, "
        f"from {share.min():.0%} to {share.max():.0%}; the sets move by {drift.max():.1f} degrees at most"
    )
    return verdict(name, figure, share.min() >= WANTED and drift.max() <= MOST_DRIFT, f"{WANTED:.0%}, {MOST_DRIFT}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    need_shared()
    rng, met = np.random.default_rng(args.seed), []
    scan = read_scan(SHARED / "scans/lastoni/Lastoni_Pointcloud_3cm.txt")
    first = blockpipe.run(scan.points)  # without colour, as its copies are
    for name, kept in (
        ("Lastoni, shuffled", len(scan.points)),
        ("Lastoni, thinned to 70%", int(0.7 * len(scan.points))),
    ):
        met.append(judge(name, first, lambda kept=kept: rng.permutation(scan.points)[:kept], args.copies, rng))
    for file in sorted((SHARED / "scans/rock-faces").glob("*.ply")):
        face = read_scan(file)
        mesh = trimesh.Trimesh(face.points, face.triangles, process=False)

        def cloud(mesh: trimesh.Trimesh = mesh) -> np.ndarray:
            return np.array(trimesh.sample.sample_surface(mesh, rng.integers(*DENSE), seed=rng.integers(2**31))[0])

        met.append(judge(f"{file.stem}, as a cloud", blockpipe.run(face), cloud, args.copies, rng))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
