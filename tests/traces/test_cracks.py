"""Cracks and their decoys, painted on a wall."""

from dataclasses import replace

import numpy as np
import pytest
from faces import about_vertical
from walls import across, cracks_in, line, photographed, wall

from blockpipe.io.scan import Scan
from blockpipe.orientation import pole

POINTS = wall()
MIDDLE, NORMAL = np.array([2.5, 0, 2]), pole(30, 90)
LENGTH = 5 / np.cos(np.radians(30))  # of that plane's trace on a flat wall
CRACK = across(POINTS, MIDDLE, NORMAL)


@pytest.mark.parametrize("shown_by", ["colour", "intensity", "groove"])
def test_a_crack_is_traced_along_its_length(shown_by):
    if shown_by == "groove":
        scan = replace(photographed(POINTS + np.outer(line(CRACK, 0.02), [0, 0.03, 0]), 0), colors=None)
    else:
        scan = photographed(POINTS, 0.6 * line(CRACK), shown_by == "intensity")
    cracks = cracks_in(scan)
    assert cracks.length.sum() == pytest.approx(LENGTH, rel=0.12)
    assert np.quantile(np.abs(across(cracks.points, MIDDLE, NORMAL)), 0.95) < 0.025


def test_a_turned_wall_gives_the_same_crack():
    cracks = cracks_in(replace(photographed(POINTS @ about_vertical(117), 0.6 * line(CRACK)), toward_air=None))
    assert np.abs(across(cracks.points @ about_vertical(-117), MIDDLE, NORMAL)).mean() < 0.012
    assert cracks.length.sum() == pytest.approx(LENGTH, rel=0.12)


def test_cracks_are_carried_through_their_crossing():
    cracks = cracks_in(photographed(POINTS, 0.6 * np.maximum(line(CRACK), line(across(POINTS, MIDDLE, pole(70, 270))))))
    assert np.sort(cracks.length)[-2:] == pytest.approx([4 / np.sin(np.radians(70)), LENGTH], rel=0.12)


@pytest.mark.parametrize(
    "darkness",
    [0 * CRACK, 0.6 * (CRACK > 0), 0.4 * line(POINTS[:, 0] - 2, 0.12), 0.08 * np.sin(CRACK * 2 * np.pi / 0.3)],
    ids=["clean", "shadow", "stain", "banding"],
)
def test_what_is_no_crack_is_not_traced(darkness):
    assert cracks_in(photographed(POINTS, darkness)).length.sum() == 0


def test_drill_barrels_are_left_out_and_a_crack_across_them_is_kept():
    barrel = np.sqrt(np.maximum(0.04**2 - (POINTS[:, 0] % 0.7 - 0.35) ** 2, 0))
    cracks = cracks_in(photographed(POINTS + np.outer(barrel, [0, 1, 0]), np.maximum(4 * barrel, 0.6 * line(CRACK))))
    on_crack = np.abs(across(cracks.points, MIDDLE, NORMAL)) < 0.06
    assert on_crack.mean() > 0.95
    assert cracks.length.sum() > 0.75 * LENGTH


def test_a_coarse_mesh_shows_the_crack_in_its_texture():
    x, z = np.meshgrid(np.linspace(0, 4, 9), np.linspace(0, 4, 9), indexing="ij")
    corner = (np.arange(8)[:, None] * 9 + np.arange(8)).ravel()
    triangles = np.r_[corner[:, None] + [0, 9, 10], corner[:, None] + [0, 10, 1]]
    column = (np.arange(400) + 0.5) / 100  # m along the wall
    grey = 150 * (1 - 0.6 * line(column - 1.73, 0.008)) * np.random.default_rng(0).normal(1, 0.05, (400, 400))
    texture = np.repeat(grey[..., None], 3, axis=2).astype(np.uint8)
    uv = np.c_[x.ravel(), z.ravel()] / 4
    cracks = cracks_in(
        Scan(np.c_[x.ravel(), 0 * x.ravel(), z.ravel()], np.zeros(3), triangles=triangles, uv=uv, texture=texture)
    )
    assert cracks.points[:, 0] == pytest.approx(1.73, abs=0.015)
    assert cracks.length.sum() == pytest.approx(4, rel=0.1)
