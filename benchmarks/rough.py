"""Whole processes on a rough, cracked cut, as ratios to CGAL's normals and region growing on the same points.

pip install cgal plyfile
python benchmarks/rough.py [--scene DIR] [--repeats 3]

CGAL and our runs take turns, and the quickest of each counts.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import BLOCKPIPE, Cost, blocky, machine, measure, need_shared, verdict
from peers import BEST, Clock, cgal, read_points

from blockpipe.config import load_site
from blockpipe.geometry.stages import seek_cracks
from blockpipe.io import read_scan
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface

SAMPLE = Path(__file__).parents[1] / "data" / "wedge.laz"
RATIOS = {"without the report": 0.75, "with the report": 1.25, "again, with another strength": 0.5}  # at most


def time_cgal(scene: Path) -> float:
    points = read_points(scene)
    clock = Clock()
    cgal(points - points.mean(axis=0), clock, **BEST[cgal])
    return clock.wall


def one_round(scene: Path) -> tuple[float, list[Cost]]:
    """CGAL's seconds; then the cost of each run in RATIOS, and of the sample."""
    with ProcessPoolExecutor(1) as apart:  # a child starts with its parent's peak of memory, so this one stays small
        peer = apart.submit(time_cgal, scene).result()
    with tempfile.TemporaryDirectory() as scratch:
        stronger = Path(scratch, "stronger.toml")
        stronger.write_text("[joints]\nfriction = 36\n")
        scan, site = scene / "scan.ply", scene / "site.toml"
        runs = [
            (scan, "bare", "--config", site, "--no-report"),
            (scan, "whole", "--config", site),
            (scan, "whole", "--config", stronger),
            (SAMPLE, "sample"),
        ]
        commands = [[*BLOCKPIPE, "run", path, "--out", Path(scratch, out), *options] for path, out, *options in runs]
        return peer, [measure(command) for command in commands]


def tracing(scene: Path) -> bool:
    scan = read_scan(scene / "scan.ply")
    surface = analyse_surface(scan)
    segmentation = find_facets(surface)
    clock = Clock()
    with clock.running():
        seek_cracks(scan, surface, segmentation, load_site(None), True)
    rate = clock.wall / len(scan.points) * 1e6
    return verdict("tracing", f"{rate:.1f} s a million points", rate <= 3, "3 s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scene", type=Path, help="a blocky scene that is already generated")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    need_shared()
    with tempfile.TemporaryDirectory() as scratch:
        scene = blocky(args.scene or Path(scratch, "blocky"))

        measure([*BLOCKPIPE, "run", SAMPLE, "--out", Path(scratch, "compiled")])
        peers, costs = zip(*(one_round(scene) for _ in range(args.repeats)), strict=True)
        peer = min(peers)
        print(f"{machine()}; CGAL takes {peer:.1f} s, and at its slowest {max(peers):.1f} s")
        *quickest, sample = (min(runs, key=lambda cost: cost.wall) for runs in zip(*costs, strict=True))
        met = [
            verdict(name, f"{cost}; ratio {cost.wall / peer:.2f}", cost.wall <= most * peer, f"{most}")
            for (name, most), cost in zip(RATIOS.items(), quickest, strict=True)
        ]
        met += [verdict("the sample, with its report", str(sample), sample.wall <= 3, "3 s"), tracing(scene)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
