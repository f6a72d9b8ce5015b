"""How long blockpipe takes to start, and to compile on its first run.

python benchmarks/startup.py
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from harness import BLOCKPIPE, SHARED, fastest, machine, measure, need_shared, verdict, whole_run

import blockpipe
from blockpipe.synthetic import write_demo


def first_run(folder: Path) -> list[bool]:
    """Run the demo slope twice from a fresh copy of the package, beside whose modules nothing can be cached."""
    package = folder / "installed" / "blockpipe"
    shutil.copytree(Path(blockpipe.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(package.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()  # a file in the folder's place stops even root, which permissions don't
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONPATH": str(package.parent), "PYTHONSAFEPATH": "1", "XDG_CACHE_HOME": str(folder / "cache")}
    scene = write_demo(folder / "scene")[0].parent
    first, second = whole_run(scene, env=env), whole_run(scene, env=env)
    cached = len(list((folder / "cache").rglob("*.nbc")))
    announced = ["compil" in cost.output.lower() for cost in (first, second)]
    return [
        verdict("compiling", f"{first.wall - second.wall:.1f} s", first.wall - second.wall < 25, "under 25 s"),
        verdict("announced", f"first run {announced[0]}, second {announced[1]}", announced == [True, False], "once"),
        verdict("read-only install", f"{cached} kernels in the user's cache; then {second}", cached > 0, "cached"),
    ]


def main() -> None:
    need_shared()
    print(machine())
    cost = fastest(5, measure, [*BLOCKPIPE, "--help"])
    met = [verdict("--help", str(cost), cost.wall < 0.5, "under 0.5 s")]
    for case in sorted((SHARED / "cases").glob("*.toml")):
        cost = fastest(3, measure, [*BLOCKPIPE, "solve", case])
        met.append(verdict(f"solve {case.name}", str(cost), cost.wall < 2, "under 2 s"))
    with tempfile.TemporaryDirectory() as folder:
        met += first_run(Path(folder))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
