"""Fit the weights of a block's confidence on generated cracked rock, and compare them with those in use.

python benchmarks/calibrate.py [--scenes blocky:1 bedded:5:grey ...]

Paste the printed weights into `blockpipe/blocks/confidence.py`. They order the candidates too, so run it once more.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
from harness import verdict
from scipy.special import expit

from blockpipe.blocks import confidence, forming
from blockpipe.config import load_site
from blockpipe.geometry.stages import interpret, seek_cracks
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface
from blockpipe.synthetic import cracked_cut

SCENES = [f"{rock}:{seed}" for rock in ("blocky", "bedded") for seed in (1, 2, 3, 4, 6, 7, 8, 9)]
SCENES += [f"massive:{seed}" for seed in (1, 2, 3, 4)]
SCENES += [
    f"{name}:grey" for name in ["blocky:1", "blocky:5", "blocky:6", "bedded:3", "bedded:5", "bedded:7", "massive:3"]
]
SMALLEST = 0.05  # m3, of the blocks that are judged
RIDGE = 0.5  # keeps a weight finite where the data cannot tell it


def judged(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The evidence (b, terms) for each block of a scene, and whether it is real (b,)."""
    rock, seed, *grey = name.split(":")
    cut = cracked_cut(rock, seed=int(seed), length=30, height=9)
    scan = replace(cut.scan(), colors=None) if grey else cut.scan()
    site = load_site(None)
    surface = analyse_surface(scan)
    segmentation = find_facets(surface)
    cracks = seek_cracks(scan, surface, segmentation, site, True)
    _, model, toe = interpret(scan, surface, segmentation, cracks, site, None, True)
    found = forming.form_blocks(surface, segmentation, model, toe)
    large = [index for index, block in enumerate(found.blocks) if block.volume >= SMALLEST]
    real = [cut.judge(found.blocks[k].vertices + scan.origin, found.blocks[k].triangles).real for k in large]
    print(f"{name}: {sum(real)} of {len(real)} blocks are real", flush=True)
    return found.evidence[large], np.array(real, float)


def regress(terms: np.ndarray, real: np.ndarray) -> np.ndarray:
    """Logistic regression, by Newton's method."""
    weights = np.zeros(terms.shape[1])
    for _ in range(25):
        chance = expit(terms @ weights)
        curvature = (terms.T * chance * (1 - chance)) @ terms + RIDGE * np.eye(len(weights))
        weights += np.linalg.solve(curvature, terms.T @ (real - chance) - RIDGE * weights)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", nargs="+", default=SCENES, help="rock:seed, and :grey to remove the colour")
    forming.UNLIKELY = 0.03  # the blocks that are not listed have something to teach too
    terms, real = map(np.concatenate, zip(*map(judged, parser.parse_args().scenes), strict=True))
    print("fitted:", confidence.Evidence(*regress(terms, real).round(1).tolist()))
    print("in use:", confidence.WEIGHTS)
    said = expit(terms @ np.array(confidence.WEIGHTS))
    fifths = [rows for k in range(5) if len(rows := np.flatnonzero(np.minimum(said * 5, 4).astype(int) == k))]
    for rows in fifths:
        print(f"{len(rows):5} blocks at {said[rows].mean():.2f}: {real[rows].mean():.2f} are real")
    gap = sum(abs((said - real)[rows].sum()) for rows in fifths) / len(real)
    sys.exit(not verdict("mean gap between confidence and the share that is real", f"{gap:.3f}", gap < 0.1, "0.1"))


if __name__ == "__main__":
    main()
