"""How many cores each stage of a run keeps at work, and how long it goes without moving its progress bar.

pip install psutil
python benchmarks/stages.py [--scene DIR]
"""

import argparse
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil
from harness import blocky, machine, verdict

import blockpipe
from blockpipe.core.progress import watching

LONG = 1.0  # s, of a stage
FEWEST_CORES = 1.25  # on average over a long stage
LONGEST_STILL = 2.0  # s without a new stage or a step of its bar


def processor_time() -> float:
    """Seconds that this process and its children have used, whether they have ended or not."""
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in (own, *own.children()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scene", type=Path, help="a folder with a scan.ply and a site.toml; by default, blocky rock")
    args = parser.parse_args()
    starts, steps = [], []

    def begin(stage: str) -> None:
        starts.append((stage, time.perf_counter(), processor_time()))

    with tempfile.TemporaryDirectory() as scratch:
        scene = args.scene or blocky(Path(scratch, "blocky"))
        blockpipe.run(Path(__file__).parents[1] / "data" / "wedge.laz", Path(scratch, "compiled"))
        with watching(lambda done, total: steps.append(time.perf_counter())):
            blockpipe.run(scene / "scan.ply", Path(scratch, "out"), config=scene / "site.toml", progress=begin)
        begin("")
    print(machine())
    met = []
    for (stage, start, before), (_, end, after) in pairwise(starts):
        cores = (after - before) / (end - start)
        still = np.diff([start, *(step for step in steps if start < step < end), end]).max()
        figure = f"{end - start:.1f} s on {cores:.1f} cores, still for {still:.1f} s at most"
        good = (cores >= FEWEST_CORES or end - start < LONG) and still <= LONGEST_STILL
        met.append(verdict(stage, figure, good, f"{FEWEST_CORES} cores from {LONG:g} s, still for {LONGEST_STILL:g} s"))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
