"""Each step of the search alone, on a level-topped cut with the discs of one wedge."""

from dataclasses import replace

import numpy as np
import pytest
from faces import EAST, extruded, surveyed

from blockpipe.blocks.confidence import confidence_of, evidence_of
from blockpipe.blocks.removability import FREE, HELD, MOST_NORMALS, SLOTTED, way_out
from blockpipe.blocks.rock import model_rock
from blockpipe.blocks.search.bands import BEYOND, BLANK, CRACK, lay_bands
from blockpipe.blocks.search.corners import find_corners
from blockpipe.blocks.search.rims import close_rims
from blockpipe.blocks.search.searching import search
from blockpipe.blocks.selection import distinct, trimmed_copies, under_gravity
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.config import load_site
from blockpipe.core.labels import components, run_of
from blockpipe.geometry.stages import interpret
from blockpipe.io.scan import Discs
from blockpipe.joints.extents import extents_of
from blockpipe.joints.junctions import find_junctions
from blockpipe.joints.mapped import mapped_joints
from blockpipe.orientation import unit
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface
from blockpipe.traces.records import Strands

TOE, APEX = np.array([4, 0, 2]), np.array([4, 3, 5])
FLANKS = unit([[3, -2, 2], [-3, -2, 2]])  # through both, and 2 m to each side at the crest


@pytest.fixture(scope="module", params=[0.05, 0.045])
def site(request):
    scan = surveyed(extruded(np.array([(0, 0), (0, 5), (5, 5)]), 8 * EAST, request.param)[0])
    surface = analyse_surface(scan)
    segmentation = find_facets(surface)
    discs = Discs(np.tile((TOE + APEX) / 2, (2, 1)), FLANKS, np.full(2, 3.3))
    model = interpret(scan, surface, segmentation, Strands(), load_site(None), discs, False)[1]
    return model_rock(surface, segmentation, model.facet_kind), model


def test_a_band_lies_beside_its_plane_and_is_in_one_piece(site):
    rock, model = site
    bands = lay_bands(rock, model.extents, model.sightings, np.arange(2))[0]
    for side in range(4):
        cells = run_of(bands.start)[(bands.side == side) & (bands.shows != BEYOND)]
        height = (rock.tree.centre[cells] - TOE) @ FLANKS[side // 2] * (1 - 2 * (side % 2))
        assert 0 < height.min() < height.max() < 0.3
        links = np.c_[cells.repeat(rock.near.shape[1]), rock.near[cells].ravel()]
        piece = components(len(rock.area), links[np.isin(links[:, 1], cells)])[cells]
        assert np.bincount(piece).max() > 0.97 * len(cells)


def test_corners_are_where_the_edge_daylights_and_only_the_wedge_closes(site):
    rock, model = site
    bands = lay_bands(rock, model.extents, model.sightings, np.arange(2))[0]
    corners = find_corners(rock, model.extents, bands, np.arange(2))
    away = np.linalg.norm(rock.tree.centre[corners[:, 2], None] - [TOE, APEX], axis=2)
    assert away.min(axis=1).max() < 0.5
    assert away.min(axis=0).max() < 0.5
    assert {tuple(row) for row in close_rims(rock, model.extents, bands, np.arange(2), corners, 0)[0].sides[:, :2]} == {
        (0, 2)
    }


def test_the_candidate_is_the_pyramid_and_needs_the_friction_of_a_wedge(site):
    rock, model = site
    candidates = search(rock, model, 0.1, 80).candidates
    assert candidates["volume"] == pytest.approx([4 * 3 / 2 * 3 / 3], rel=0.08)
    assert candidates["rim"] == pytest.approx([4 * np.hypot(2, 3)], rel=0.2)
    friction, motion = under_gravity(candidates["sides"], model.extents)
    assert np.tan(np.radians(friction)) == pytest.approx([np.sqrt(8 / 17)])  # tan(plunge) sin(half the wedge's angle)
    assert motion[0] == pytest.approx(unit(TOE - APEX))
    twice = np.concatenate([candidates, candidates])
    assert distinct(twice, model.extents, np.array([30.0, 30.0]), np.arange(2)).tolist() == [0]
    assert distinct(twice, model.extents, np.array([20.0, 40.0]), np.arange(2)).tolist() == [0, 1]


def test_an_unseen_rim_counts_against_a_block_most_where_a_crack_would_have_shown(site):
    rock, model = site
    seen = search(rock, model, 0.1, 80).candidates
    unseen = seen.copy()
    unseen["shows"][..., [CRACK, BLANK]] = seen["shows"][..., [CRACK]] / 2
    junctions = find_junctions(model.extents, model.sightings, rock.tree.box[0], 0.12)
    toe = np.array([[0, 0, 0.0], [8, 0, 0]])
    cases = (seen, 1.0), (unseen, 0.0), (unseen, 1.0)
    evidence = [evidence_of(c, replace(model, visibility=v), junctions, toe, 0.12) for c, v in cases]
    chances = confidence_of(np.concatenate(evidence), np.ones(3))
    assert 1 > chances[0] > chances[1] > chances[2] > 0


@pytest.mark.parametrize(("flare", "freedom"), [(0.2, FREE), (0.0, SLOTTED), (-0.2, HELD)])
def test_a_block_between_walls_is_free_only_if_they_do_not_close_on_it(flare, freedom):
    normals = unit([[1, -flare, 0], [-1, -flare, 0], [0, 0, 1]])
    joints = extents_of(mapped_joints(10 * np.eye(3), normals, np.ones(3), np.full(3, -1)), 0.01)
    outward = np.array([0, -1.0, 0])
    assert way_out(joints, np.array([0, 2, 4]), outward, np.empty((MOST_NORMALS, 3)), np.empty(3))[0] == freedom


@pytest.mark.parametrize(
    ("volume", "place", "pairs"),
    [(0.97, 0.0, [(0, 1)]), (0.8, 0.0, []), (0.97, 5.0, [])],
    ids=["chip", "part", "apart"],
)
def test_a_block_less_a_chip_is_only_a_copy(volume, place, pairs):
    sides = np.array([[2, 5, NO_SIDE], [2, 5, 8]])
    assert list(trimmed_copies(sides, np.array([1, volume]), np.array([[0, 0, 0], [place, 0, 0]]))) == pairs
