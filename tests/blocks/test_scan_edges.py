"""Mapped joints that run out of a short scan, in sections whose areas are those of triangles."""

import numpy as np
import pytest
from faces import EAST, extruded, run_with_discs, surveyed

from blockpipe.blocks.rock import model_rock
from blockpipe.blocks.scan_edge import FOOT, HOLE, INNER
from blockpipe.orientation import pole, unit
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface

pytestmark = pytest.mark.slow

WIDTH = 9.0


def run(folder, section, discs):
    return run_with_discs(folder, surveyed(extruded(np.array(section), WIDTH * EAST, 0.05)[0]).points, discs)


def test_a_slab_that_runs_out_of_both_sides_is_listed_and_marked(tmp_path):
    # The base leaves the face 2 m below the crest at 45 degrees, and meets the 26.6 degree upper slope 4 m behind it.
    result = run(tmp_path, [(0, 0), (0, 6), (7, 9.5)], [([WIDTH / 2, 2, 6], pole(45, 180), 7.0)])
    (block,) = result.geometry.blocks
    assert block.cut_off
    assert block.volume == pytest.approx(WIDTH * 2 * 4 / 2, rel=0.05)
    assert result.blocks["factor_of_safety"] == pytest.approx([np.tan(np.radians(30))], rel=1e-3)


@pytest.mark.parametrize("section", [[(-5, 0), (0, 5), (4, 9)], [(-5, 0), (-2, 0), (0, 5), (4, 9)]])
def test_rock_that_stands_on_unscanned_ground_is_no_block_but_is_mentioned(tmp_path, section):
    result = run(tmp_path, section, [([WIDTH / 2, -1, 2], pole(80, 180), 12.0)])
    assert len(result.geometry.blocks) == 0
    assert any("runs off the edge" in warning for warning in result.warnings)


def test_the_place_where_the_scan_ends_too_soon_is_kept(tmp_path):
    result = run(tmp_path, [(-5, 0), (0, 5), (4, 9)], [([WIDTH / 2, -1, 2], pole(80, 180), 12.0)])
    x, _, z = (result.geometry.unclosed + result.geometry.scan.origin).T
    assert len(x)
    assert (np.minimum(np.minimum(x, WIDTH - x), z) < 0.4).all()


def test_the_shadow_under_an_overhang_is_a_hole_and_the_bottom_of_the_scan_its_foot():
    points = extruded(np.array([(0, 0), (0, 3), (-0.6, 3), (-0.6, 6)]), WIDTH * EAST, 0.05)[0]
    x, _, z = points.T
    surface = analyse_surface(surveyed(points[(np.abs(z - 2.85) > 0.2) | (x < 3)]))
    segmentation = find_facets(surface)
    rock = model_rock(surface, segmentation, segmentation.facets.kind)
    x, _, z = rock.tree.centre.T
    on_edge = (rock.edge != INNER) & (np.abs(x - 6) < 2)
    assert set(rock.edge[on_edge & (np.abs(z - 3.1) < 0.2)].tolist()) == {HOLE}
    assert set(rock.edge[on_edge & (z < 0.3)].tolist()) == {FOOT}


def test_a_mapped_joint_that_never_reaches_the_surface_is_the_back_of_a_block(tmp_path):
    # Three walls leave a triangle of 6 m2 on an upright face, and would meet 10 m within it. The back is 2 m in.
    corners, apex = np.array([[3, 0, 2], [7, 0, 2], [5, 0, 5.0]]), np.array([5, 10, 3.0])
    following = np.roll(corners, 1, axis=0)
    middles = 0.9 * (corners + following) / 2 + 0.1 * apex
    walls = list(zip(middles, unit(np.cross(corners - apex, following - apex)), [2.9] * 3, strict=True))
    points = surveyed(extruded(np.array([(0, 0), (0, 7), (1, 7.1)]), 10 * EAST, 0.05)[0]).points
    assert len(run_with_discs(tmp_path, points, walls).geometry.blocks) == 0
    (block,) = run_with_discs(tmp_path, points, [*walls, ([5, 2, 3], [0, 1.0, 0], 2.5)]).geometry.blocks
    assert block.volume == pytest.approx(6 * 10 / 3 * (1 - 0.8**3), rel=0.05)
    assert len(block.contacts) == 4
