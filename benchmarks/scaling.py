"""How time and memory grow with the length of a rough, cracked cut, and with the joints crowded into it.

    python benchmarks/scaling.py [--scene DIR] [--keep DIR] [length] [joints] [shrunk] [mapped]

`length` is ten copies of the cut in a row. `joints` is a cut of the same size and survey whose joints are a third as
long and as far apart; it takes a quarter of an hour to generate. `shrunk` is the ten copies in the area of one,
analysed as much more finely. `mapped` is the cut's true joints as discs, with nine copies of each moved about a metre
and tilted a little.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import ACCEPTANCE, Cost, blocky, machine, measure, need_shared, verdict, whole_run

TIMES = 10
MOST = 12  # times the time and memory
LENGTH, SPACING, RELIEF = 50.0, 0.025, 0.09  # m, of the blocky scene


def write_row(scene: Path, folder: Path, scale: float) -> None:
    """Copies of a scene's scan along its own length, each lower than the last so that no joint runs through two."""
    from blockpipe.io import read_scan
    from blockpipe.io.writers import write_ply
    from blockpipe.surface.analysis import RESOLUTION

    scan = read_scan(scene / "scan.ply")
    along = np.append(np.linalg.eigh(np.cov(scan.points[:, :2].T))[1][:, 1], 0)
    step = np.ptp(scan.points @ along) * along - [0, 0, 0.37]
    points = np.concatenate([scan.points + copy * step for copy in range(TIMES)]) * scale
    write_ply(folder / "scan.ply", points, None, np.tile(scan.colors, (TIMES, 1)), origin=scan.origin)
    (folder / "site.toml").write_text(
        f"{(scene / 'site.toml').read_text()}[surface]\nresolution = {RESOLUTION * scale}\n"
    )


def write_crowded(folder: Path) -> None:
    """The scan that the acceptance generator makes of closer joints, without its answers, which would take hours."""
    sys.path.insert(0, str(ACCEPTANCE))  # before this folder, which has a `jointed` too
    import jointed

    closer = TIMES**-0.5
    sets = jointed.ROCKS["blocky"]
    jointed.ROCKS["crowded"] = [(*lie, closer * spacing, closer * radius) for *lie, spacing, radius in sets]
    rng = np.random.default_rng(1)
    network, set_of, poles, cracks = jointed.lay_joints(rng, "crowded", LENGTH)
    mass = jointed.Mass(rng, network, jointed.Hill(rng, LENGTH, RELIEF))
    look = jointed.Look(rng, len(set_of) + len(cracks), LENGTH, poles[0])
    present = np.ones(len(network.joint), bool)
    for _ in range(3):
        present = mass.shed(rng, present, 0.45)
    points, colour, _ = jointed.survey(rng, mass, present, cracks, look, SPACING, jointed.line(-50, 140))
    jointed.write_cloud(folder / "scan.ply", points, colour)
    (folder / "site.toml").write_text(jointed.SITE)


def write_discs(scene: Path, path: Path) -> None:
    from blockpipe.io import write_csv
    from blockpipe.orientation import attitude, pole, unit

    rng = np.random.default_rng(0)
    mapped = np.genfromtxt(scene / "joints.csv", delimiter=",", names=True)
    discs = np.tile(mapped, TIMES)
    moved = np.arange(len(discs)) >= len(mapped)
    tilt = moved[:, None] * rng.normal(0, 0.05, (len(discs), 3))
    discs["dip"], discs["dip_direction"] = attitude(unit(pole(discs["dip"], discs["dip_direction"]) + tilt))
    for axis in "xyz":
        discs[axis] += moved * rng.normal(size=len(discs))
    write_csv(path, {name: discs[name] for name in discs.dtype.names})


def grew(name: str, cost: Cost, base: Cost) -> bool:
    time, memory = cost.wall / base.wall, cost.memory / base.memory
    figure = f"{cost} against {base}: {time:.1f} times the time, {memory:.1f} times the memory"
    figure += f"; {cost.output.splitlines()[-1]}" * bool(cost.status)
    return verdict(name, figure, max(time, memory) <= MOST and not cost.status, f"{MOST}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["length", "joints", "shrunk", "mapped"])
    parser.add_argument("--scene", type=Path, help="a blocky scene that is already generated")
    parser.add_argument("--keep", type=Path, help="a folder in which the parts' files are kept for another run")
    parser.add_argument("--write", type=Path, help="only write one part's files, to this folder")
    args = parser.parse_args()
    need_shared()
    if args.write and args.parts == ["mapped"]:
        return write_discs(args.scene, args.write / "joints.csv")
    if args.write and args.parts == ["joints"]:
        return write_crowded(args.write)
    if args.write:
        return write_row(args.scene, args.write, TIMES**-0.5 if args.parts == ["shrunk"] else 1.0)
    print(machine())
    met = []
    with tempfile.TemporaryDirectory() as scratch:
        scene = blocky(args.scene or Path(scratch, "blocky"))
        base = whole_run(scene) if args.parts != ["mapped"] else None
        for part in args.parts:
            folder = Path(args.keep or scratch, part)
            folder.mkdir(parents=True, exist_ok=True)
            if not any(folder.iterdir()):  # a child starts with its parent's peak of memory, so this one stays small
                measure([sys.executable, __file__, part, "--scene", scene, "--write", folder])
            if part == "mapped":
                few, many = (["--no-detect", "--joints", place / "joints.csv"] for place in (scene, folder))
                met.append(grew(part, whole_run(scene, *many, check=False), whole_run(scene, *few)))
            else:
                met.append(grew(part, whole_run(folder, check=False), base))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
