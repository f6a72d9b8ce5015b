"""What the benchmarks have in common: scenes, timed processes and lines of results."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
ACCEPTANCE = SHARED / "acceptance"
BLOCKPIPE = [sys.executable, "-m", "blockpipe"]


@dataclass(frozen=True)
class Cost:
    """What one process took."""

    wall: float  # s
    cpu: float  # s, with the children that it waited for
    memory: float  # GB, the peak of the largest of those processes
    status: int
    output: str

    def __str__(self) -> str:
        return f"{self.wall:.2f} s ({self.cpu:.2f} s of CPU), {self.memory:.2f} GB"


def measure(command: list, *, check: bool = True, env: dict[str, str] | None = None) -> Cost:
    """Run a command to its end."""
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        cost = Cost(wall, usage.ru_utime + usage.ru_stime, memory, process.returncode, log.read())
    if check and cost.status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{cost.output}")
    return cost


def fastest(repeats: int, run: Callable[..., Cost], *arguments: object) -> Cost:
    """The quickest of several runs: the one that the rest of the machine disturbed least."""
    return min((run(*arguments) for _ in range(repeats)), key=lambda cost: cost.wall)


def need_shared() -> None:
    """Stop, with the reason, where the acceptance material is absent."""
    if not ACCEPTANCE.is_dir():
        print(f"skipped: this benchmark runs the scenes and cases in {SHARED}, which is absent")
        sys.exit(0)


def quarry(folder: Path, *options: object) -> Path:
    """Generate an acceptance quarry in a folder, unless it is there already."""
    need_shared()
    if not (folder / "truth.json").exists():
        measure([sys.executable, ACCEPTANCE / "scenes.py", "quarry", folder, "--seed", 1, *options])
    return folder


def blocky(folder: Path) -> Path:
    """Generate the rough, cracked cut of seed 1 in a folder, unless it is there already."""
    need_shared()
    if not folder.exists():
        measure([sys.executable, ACCEPTANCE / "jointed.py", "blocky", folder, "--seed", 1])
    return folder


def whole_run(scene: Path, *options: object, check: bool = True, env: dict[str, str] | None = None) -> Cost:
    """The whole job on a scene, without pictures, into a new folder so that no stored geometry is reused."""
    with tempfile.TemporaryDirectory() as out:
        inputs = [scene / "scan.ply", "--config", scene / "site.toml", *options]
        return measure([*BLOCKPIPE, "run", *inputs, "--out", out, "--no-report"], check=check, env=env)


def machine() -> str:
    """The hardware, for the head of a benchmark's output."""
    info = Path("/proc/cpuinfo")
    names = [row for row in info.read_text().splitlines() if row.startswith("model name")] if info.exists() else []
    processor = names[0].split(":")[1].strip() if names else platform.processor()
    return f"{os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}"


def verdict(name: str, figure: str, met: bool, target: str) -> bool:
    """Print one line of results, and pass on whether its target was met."""
    print(f"{'ok   ' if met else 'SHORT'} {name}: {figure} (target: {target})", flush=True)
    return met
