"""Cracks that are too faint for a picture, followed along their planes."""

from dataclasses import replace

import numpy as np
import pytest
from walls import across, cracks_in, line, photographed, wall

from blockpipe.orientation import pole
from blockpipe.surface.analysis import analyse_surface
from blockpipe.traces.cracks import find_cracks
from blockpipe.traces.samples import take_samples

POINTS = wall(7, 4)
MIDDLE, NORMAL = np.array([3.5, 0, 2]), pole(20, 100)
CRACK = line(across(POINTS, MIDDLE, NORMAL))
X = POINTS[:, 0]


def on_plane(strands, place=MIDDLE, normal=NORMAL):
    return strands.points[np.abs(across(strands.points, place, normal)) < 0.03]


def share_traced(points, start, end):
    """Of the stretches of 0.1 m along the wall."""
    return np.mean(np.histogram(points[:, 0], np.arange(start, end, 0.1))[0] > 0)


def test_a_crack_is_followed_where_a_picture_loses_it():
    scan = photographed(POINTS, CRACK * np.where(X < 2.5, 0.6, 0.14))
    surface = analyse_surface(scan)
    pictured = find_cracks(take_samples(scan, surface), surface)[0]
    assert share_traced(on_plane(pictured), 3, 6.8) < 0.3
    assert share_traced(on_plane(cracks_in(scan)), 3, 6.8) > 0.8


def test_a_crack_is_not_drawn_past_its_end_nor_across_a_blank():
    points = on_plane(cracks_in(photographed(POINTS, 0.6 * CRACK * ((X < 2) | (np.abs(X - 4.2) < 1)))))
    assert share_traced(points, 0.3, 1.9) == share_traced(points, 3.3, 5.1) == 1
    assert share_traced(points, 2.3, 3.0) == share_traced(points, 5.5, 7) == 0


def test_each_of_two_close_cracks_is_traced_once():
    above = MIDDLE + 0.15 * NORMAL
    cracks = cracks_in(photographed(POINTS, 0.6 * np.maximum(CRACK, line(across(POINTS, above, NORMAL)))))
    assert share_traced(on_plane(cracks), 0.3, 6.8) > 0.95
    assert share_traced(on_plane(cracks, above), 0.3, 6.8) > 0.95
    assert cracks.length.sum() == pytest.approx(2 * 7 / np.cos(np.radians(20)), rel=0.1)


def test_without_colour_the_hollows_of_weathered_rock_are_no_cracks():
    waves = np.random.default_rng(0).normal(0, 9, (24, 2))
    knobs = 0.014 * np.sin(POINTS[:, ::2] @ waves.T + np.arange(24)).sum(axis=1)
    assert len(cracks_in(replace(photographed(POINTS + np.outer(knobs, [0, 1, 0]), 0), colors=None))) == 0


def test_the_cracks_of_a_bedding_plane_that_was_taken_for_ground_are_traced_once_it_is_included():
    level = wall(7, 4, relief=0.0)
    scan = photographed(level, 0.6 * line(across(level, MIDDLE, NORMAL)))
    lay_flat = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
    floor = replace(scan, points=scan.points @ lay_flat, toward_air=scan.toward_air @ lay_flat)
    assert len(cracks_in(floor)) == 0
    assert cracks_in(floor, {"facets": {"include": [0]}}).length.sum() == pytest.approx(7 / np.cos(np.radians(20)), 0.1)
