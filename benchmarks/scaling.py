"""How time and memory grow with the length of the face, and with facets or mapped joints crowded into it.

    python benchmarks/scaling.py [--folder DIR] [face] [facets] [joints]

With --folder, the generated scenes are kept there for the next run.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Cost, fastest, machine, quarry, verdict, whole_run

from blockpipe.io import read_scan, write_csv
from blockpipe.io.writers import write_ply
from blockpipe.orientation import attitude, pole, unit

WIDTH = 70  # m, of the million-point quarry
PAIRWISE = 100  # times the cost for ten times the joints, if it grows with their pairs; triples would give 1000
QUICK = 30.0  # s, within which a refusal should come


def grew(name: str, cost: Cost, base: Cost, most: float) -> bool:
    """Judge a crowded run: it finishes without a blow-up, or is soon refused with the setting to change."""
    if cost.status:
        message = cost.output.strip().splitlines()[-1]
        named = "`max_crossings`" in message and cost.wall < QUICK
        return verdict(name, f"refused after {cost}: {message}", named, "a quick refusal that names the setting")
    return verdict(name, f"{cost}, {cost.wall / base.wall:.1f} times", cost.wall < most * base.wall, f"under {most}")


def face(folder: Path, base: Cost) -> list[bool]:
    cost = whole_run(quarry(folder / "long", "--width", 10 * WIDTH))
    ratio = cost.wall / base.wall
    return [
        verdict("ten times the face", f"{cost}, {ratio:.1f} times", ratio <= 12 and cost.memory <= 2.5, "12, 2.5 GB")
    ]


def facets(folder: Path, base: Cost) -> list[bool]:
    """The long quarry, shrunk to the area of the short one."""
    scan, small = read_scan(quarry(folder / "long", "--width", 10 * WIDTH) / "scan.ply"), folder / "fine"
    small.mkdir(exist_ok=True)
    write_ply(small / "scan.ply", scan.points / np.sqrt(10), origin=scan.origin)
    (small / "site.toml").write_text("[surface]\nresolution = 0.025\n")
    return [grew("ten times the facets", whole_run(small, check=False), base, PAIRWISE)]


def joints(folder: Path, _: Cost) -> list[bool]:
    """The quarry's own joints, and copies of them moved by about a metre and tilted by about three degrees."""
    scene, rng = folder / "quarry", np.random.default_rng(0)
    mapped = np.genfromtxt(scene / "joints.csv", delimiter=",", names=True)

    def with_copies(times: int) -> Cost:
        discs, moved = np.tile(mapped, times), np.arange(times * len(mapped)) >= len(mapped)
        tilt = moved[:, None] * rng.normal(0, 0.05, (len(discs), 3))
        discs["dip"], discs["dip_direction"] = attitude(unit(pole(discs["dip"], discs["dip_direction"]) + tilt))
        for axis in "xyz":
            discs[axis] += moved * rng.normal(size=len(discs))
        write_csv(folder / "joints.csv", {name: discs[name] for name in discs.dtype.names})
        return whole_run(scene, "--joints", folder / "joints.csv", "--no-detect", check=times == 1)

    base = with_copies(1)
    print(f"      {len(mapped)} mapped joints: {base}")
    return [grew(f"{times} times the joints", with_copies(times), base, times**2) for times in (10, 100)]


def main() -> None:
    parts = {part.__name__: part for part in (face, facets, joints)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--folder", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.folder or Path(scratch)
        base = fastest(3, whole_run, quarry(folder / "quarry", "--width", WIDTH))
        print(f"{machine()}\n      the million-point quarry: {base}")
        met = [one for name in args.parts for one in parts[name](folder, base)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
