"""Time and memory of a tiled run on a generated corridor, read from LAZ.

    python benchmarks/corridor.py [--points 100000000] [--workers 2] [--folder DIR]

The corridor is 60 m sections of blasted road cut with five features each. One section in ten is blocky as well.
It needs about 160 bytes of disk for each point, and removes its files afterwards.
"""

import argparse
import csv
import itertools
import shutil
import sys
import tempfile
from pathlib import Path

import laspy
import numpy as np
from harness import BLOCKPIPE, machine, measure, verdict
from scipy.spatial import KDTree

from blockpipe.orientation import line
from blockpipe.synthetic import FEATURES, KnownBlock, road_cut

BEARING, ORIGIN = 205.0, np.array([412_300.0, 5_148_700.0, 865.0])
BAY, BAYS = 12.0, 5  # m for each feature, and features in a section
ORDER = (0, 1, 2, 3, 1, 2, 3, 1, 2, 3)  # of the four different sections, repeated; the first is the blocky one
SPACING = 0.04  # m
DISK_A_POINT = 160  # bytes: the scan, the tiles and the result
MOST_MEMORY = 4.0  # GB a worker


def write_corridor(path: Path, points: int) -> list[tuple[KnownBlock, np.ndarray]]:
    """Stream sections of road cut end to end into a LAZ file. Returns each planted block and where its centroid is."""
    header = laspy.LasHeader(point_format=2, version="1.2")
    header.scales, header.offsets = np.full(3, 0.001), ORIGIN
    sections = [
        road_cut(
            np.roll(FEATURES, -BAYS * seed)[:BAYS].tolist(),
            seed=seed,
            bay=BAY,
            height=12,
            blocky=seed == 0,
            bearing=BEARING,
            origin=ORIGIN,
            spacing=SPACING,
            bushes=0.5,
        )
        for seed in sorted(set(ORDER))
    ]
    planted = []
    with laspy.open(path, "w", header=header) as writer:
        for index, section in enumerate(itertools.cycle(sections[seed] for seed in ORDER)):
            if writer.header.point_count >= points:
                break
            shift = index * BAY * BAYS * line(0, BEARING - 90)
            record = laspy.ScaleAwarePointRecord.zeros(len(section.points), header=header)
            record.x, record.y, record.z = (section.points + shift).T
            record.red, record.green, record.blue = section.colors.T.astype(np.uint16) * 257
            writer.write_points(record)
            planted += [(block, block.centroid + shift) for block in section.blocks if block.mode != "locked"]
        print(f"{writer.header.point_count:,} points along {index * BAY * BAYS / 1000:.1f} km; {machine()}", flush=True)
    return planted


def times_found(planted: list[tuple[KnownBlock, np.ndarray]], table: Path) -> np.ndarray:
    """How many rows match each planted block in place and, within 15%, in volume."""
    with table.open(newline="") as file:
        rows = np.array([[float(row[key]) for key in ("x", "y", "z", "volume")] for row in csv.DictReader(file)])
    tree = KDTree(rows[:, :3])
    near = (
        rows[tree.query_ball_point(place, block.volume ** (1 / 3) / 4), 3] / block.volume for block, place in planted
    )
    return np.array([np.count_nonzero(np.abs(ratios - 1) < 0.15) for ratios in near])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--points", type=int, default=100_000_000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()), help="where the files go")
    args = parser.parse_args()
    if shutil.disk_usage(args.folder).free < DISK_A_POINT * args.points:
        sys.exit(f"{args.folder} needs {DISK_A_POINT * args.points / 1e9:.1f} GB free")
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        scan, out = Path(folder, "corridor.laz"), Path(folder, "out")
        planted = write_corridor(scan, args.points)
        cost = measure([*BLOCKPIPE, "run", scan, "--out", out, "--no-report", "--workers", args.workers])
        print(cost.output)
        found = times_found(planted, out / "blocks.csv")
    print(
        f"of {len(found)} planted blocks, {np.sum(found == 1)} were found once and {np.sum(found > 1)} more than once"
    )
    sys.exit(not verdict("largest process", str(cost), cost.memory < MOST_MEMORY, f"under {MOST_MEMORY:g} GB"))


if __name__ == "__main__":
    main()
