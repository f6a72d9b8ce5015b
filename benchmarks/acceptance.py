"""Score blockpipe on the acceptance scenes, and print the worst figure of each kind.

python benchmarks/acceptance.py [--seeds 1 2 3 4 5] [--scenes FOLDER] [--only roadcut]
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import ACCEPTANCE, need_shared

import blockpipe

SCENES = {"roadcut": ["roadcut"], "quarry": ["quarry"], "coarse": ["quarry", "--spacing", "0.05", "--noise", "0.008"]}
RUNS = {"cloud": ("scan.ply", []), "mesh": ("mesh.ply", ["blocks"]), "mapped": ("mesh.ply", ["--given-joints"])}
FIGURE = re.compile(r"^(ok|SHORT) +(.+): (\S+) \(target (..) (\S+)\)", re.MULTILINE)


def script(name: str, *words: object) -> str:
    command = [sys.executable, ACCEPTANCE / name, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def score(scene: Path, run: str) -> str:
    scan, parts = RUNS[run]
    joints = scene / "joints.csv" if run == "mapped" else None
    with tempfile.TemporaryDirectory() as out:
        blockpipe.run(scene / scan, out, config=scene / "site.toml", joints=joints, detect=not joints, report=False)
        return script("score.py", scene, out, *parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--scenes", type=Path, help="a folder that keeps the generated scenes")
    parser.add_argument("--only", nargs="+", choices=SCENES, default=list(SCENES))
    args = parser.parse_args()
    need_shared()
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for kind in args.only:
            for run in ["cloud"] if kind == "coarse" else RUNS:
                figures: dict[tuple[str, str, str], list[float]] = {}
                for seed in args.seeds:
                    scene = Path(args.scenes or scratch, f"{kind}{seed}")
                    if not scene.exists():
                        script("scenes.py", *SCENES[kind], scene, "--seed", seed)
                    said = score(scene, run)
                    if "all targets met" not in said:
                        missed = True
                        print(f"{kind} {seed}, {run}:\n{said}", flush=True)
                    for _, name, value, sense, target in FIGURE.findall(said):
                        figures.setdefault((name, sense, target), []).append(float(value))
                for (name, sense, target), values in figures.items():
                    worst = min(values) if sense == ">=" else max(values)
                    print(f"{kind:8}{run:7}{name}: worst {worst:g} (target {sense} {target})", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
