"""Whole processes on a rough, cracked cut, as ratios to CGAL's normals and region growing on the same points.

pip install cgal plyfile
python benchmarks/rough.py [--scene DIR]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from harness import ACCEPTANCE, BLOCKPIPE, Cost, machine, measure, need_shared, verdict
from peers import BEST, Clock, cgal, read_points

from blockpipe.config import load_site
from blockpipe.geometry.stages import seek_cracks
from blockpipe.io import read_scan
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface

SAMPLE = Path(__file__).parents[1] / "data" / "wedge.laz"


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
    args = parser.parse_args()
    need_shared()
    with tempfile.TemporaryDirectory() as scratch:
        scene = args.scene or Path(scratch, "blocky")
        if not scene.exists():
            measure([sys.executable, ACCEPTANCE / "jointed.py", "blocky", scene, "--seed", 1])

        def run(scan: Path, out: str, *options: object) -> Cost:
            return measure([*BLOCKPIPE, "run", scan, "--out", Path(scratch, out), *options])

        run(SAMPLE, "compiled")
        points = read_points(scene)
        peer = Clock()
        cgal(points - points.mean(axis=0), peer, **BEST[cgal])
        print(f"{len(points):,} points; {machine()}; CGAL takes {peer.wall:.1f} s")
        stronger = Path(scratch, "stronger.toml")
        stronger.write_text("[joints]\nfriction = 36\n")
        scan, site = scene / "scan.ply", scene / "site.toml"
        met = []
        for name, cost, most in (
            ("without the report", run(scan, "bare", "--config", site, "--no-report"), 0.75),
            ("with the report", run(scan, "whole", "--config", site), 1.25),
            ("again, with another strength", run(scan, "whole", "--config", stronger), 0.5),
        ):
            met.append(
                verdict(name, f"{cost}; ratio {cost.wall / peer.wall:.2f}", cost.wall <= most * peer.wall, f"{most}")
            )
        sample = run(SAMPLE, "sample")
        met += [verdict("the sample, with its report", str(sample), sample.wall <= 3, "3 s"), tracing(scene)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
