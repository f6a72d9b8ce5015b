"""Wedge solutions a second, from orientations in degrees to factors of safety, in one batch.

python benchmarks/wedges.py [--count 1000000] [--repeats 5]
"""

import argparse
import sys
import time

import numpy as np

from blockpipe.calculators import Strength, wedge_batch

TARGET = 1_000_000  # solutions a second


def sample(count: int) -> dict:
    """Wet wedges whose joints, size and strengths all differ. They scatter enough to slide in several modes."""
    rng = np.random.default_rng(0)
    means = [(45, 135), (70, 235)]
    return {
        "planes": [
            (np.clip(rng.normal(dip, 6, count), 0, 90), rng.normal(bearing, 15, count)) for dip, bearing in means
        ],
        "strength": [Strength(rng.uniform(20, 40, count), rng.uniform(0, 50, count)) for _ in means],
        "height": rng.uniform(5, 40, count),
        "saturation": rng.uniform(0, 1, count),
        "face": "65/185",
        "top": "12/195",
        "unit_weight": 25,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    wedge_batch(**sample(10))  # compiles, or loads the compiled code
    inputs, times = sample(args.count), []
    for _ in range(args.repeats):
        start = time.perf_counter(), time.process_time()
        solved = wedge_batch(**inputs)
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    wall, processor = np.median(times, axis=0)
    modes = zip(*np.unique(solved.mode, return_counts=True), strict=True)
    print(f"{args.count:,} wedges: " + ", ".join(f"{count:,} {mode}" for mode, count in modes))
    print(f"median of {args.repeats}: {wall:.3f} s on the clock, {processor:.3f} s of processor time")
    print(f"{args.count / wall:,.0f} solutions a second; the target is {TARGET:,}")
    return 0 if args.count / wall >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
