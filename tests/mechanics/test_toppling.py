import numpy as np
import pytest

from blockpipe.mechanics.rigid import RigidBlock, Strength, force_load, passive_load
from blockpipe.orientation import line, pole, unit

EAST, WEIGHT = np.array([1.0, 0, 0]), np.array([0, 0, -100.0])


def tan(degrees):
    return np.tan(np.radians(degrees))


def rectangle(centre, first, second):
    return [centre + i * first / 2 + j * second / 2 for i, j in ((1, 1), (1, -1), (-1, -1), (-1, 1))]


def column(dip, base=1.0, height=4.0, width=3.0, beside=(), **loads):
    """A box about its centroid, on its base and against the named neighbours."""
    up, down = pole(dip, 180), line(dip, 180)
    faces = {
        "base": (up, rectangle(-height / 2 * up, base * down, width * EAST)),
        "back": (down, rectangle(-base / 2 * down, height * up, width * EAST)),
        "roof": (-up, rectangle(height / 2 * up, base * down, width * EAST)),
        "left": (EAST, rectangle(-width / 2 * EAST, base * down, height * up)),
        "right": (-EAST, rectangle(width / 2 * EAST, base * down, height * up)),
    }
    faces["jaw"] = unit(-EAST - tan(8) * down), faces["right"][1]
    normals, outlines = zip(*(faces[name] for name in ("base", *beside)), strict=True)
    return RigidBlock(normals, 3.0, Strength(30), WEIGHT, outlines=outlines, **loads)


@pytest.mark.parametrize("beside", [(), ("back",), ("back", "left"), ("back", "left", "right")])
def test_a_rectangle_tips_at_base_over_height(beside):
    block = column(20, beside=beside)
    assert block.governing() == (pytest.approx(0.25 / tan(20)), "topple")
    assert block.topple().hinge.mean(axis=0)[1:] == pytest.approx((0.5 * line(20, 180) - 2 * pole(20, 180))[1:])
    assert block.topple().axis == pytest.approx(EAST)


def test_the_lower_of_sliding_and_toppling_governs():
    assert column(40, base=4, height=1).governing() == (pytest.approx(tan(30) / tan(40)), "plane")
    assert column(40, base=4, height=1).topple().factor_of_safety == pytest.approx(4 / tan(40))
    assert column(0).governing() == (np.inf, "locked")
    assert column(100).governing() == (0, "fall")


@pytest.mark.parametrize("beside", [("roof",), ("left", "jaw")])
def test_a_block_cannot_turn_into_the_rock(beside):
    assert column(20, beside=beside).topple().factor_of_safety == np.inf


def test_a_hemisphere_tips_at_69_44():
    turn, up = np.linspace(0, 2 * np.pi, 360, endpoint=False)[:, None], pole(69.44, 180)
    rim = np.cos(turn) * EAST + np.sin(turn) * line(69.44, 180) - 3 / 8 * up
    tipped = RigidBlock([up], np.pi, Strength(80), WEIGHT, outlines=[rim]).topple()
    assert tipped.factor_of_safety == pytest.approx(1, abs=5e-4)


def test_a_centroid_beyond_a_level_ledge_has_nothing_to_restore_it():
    ledge = rectangle(np.array([0, 0.6, -1]), EAST, np.array([0, 1.0, 0]))
    assert RigidBlock([pole(0, 0)], 1, Strength(30), WEIGHT, outlines=[ledge]).governing() == (
        pytest.approx(0),
        "topple",
    )


@pytest.mark.parametrize(("keel", "lever", "height"), [(0.0, 0.5, 2.0), (0.8, 0.8, 3.0)])
def test_a_wedge_tips_about_its_two_front_corners_or_a_keel_ahead_of_them(keel, lever, height):
    up, down = pole(30, 180), line(30, 180)
    flanks = [
        [side * EAST - 2 * up + 0.5 * down, side * EAST - 2 * up - down, -3 * up - down, -3 * up + keel * down]
        for side in (-1, 1)
    ]
    tipped = RigidBlock([unit(up + EAST), unit(up - EAST)], 2, Strength(30), WEIGHT, outlines=flanks).topple()
    if keel:  # about the keel's tip, or about a front edge if that is weaker
        assert tipped.factor_of_safety <= lever / height / tan(30) + 1e-9
    else:
        assert tipped.factor_of_safety == pytest.approx(lever / height / tan(30))
        assert sorted(tipped.hinge[:, 0]) == pytest.approx([-1, 1])


def test_a_block_does_not_swing_like_a_door_on_a_wall_that_barely_carries_it():
    block = column(40, base=3, height=1, beside=("back",))
    assert block.topple().factor_of_safety == pytest.approx(3 / tan(40))


def test_loads_act_where_they_are_put():
    up, down, (sin, cos) = pole(10, 180), line(10, 180), (np.sin(np.radians(10)), np.cos(np.radians(10)))
    loads = force_load(5 * down, 2 * up) + passive_load(20, -2 * up - 0.25 * down)
    tipped = column(10, loads=loads, uplift=[30]).topple()
    assert tipped.restoring == pytest.approx((100 * cos - 30) * 0.5 + 20 * 0.75)
    assert tipped.overturning == pytest.approx(100 * sin * 2 + 5 * 4)


def test_outlines_broadcast():
    up, down, bases = pole(20, 180), line(20, 180), np.array([1.0, 2.0, 3.0])
    outline = np.array([rectangle(-2 * up, base * down, EAST) for base in bases])
    tipped = RigidBlock([up], 1, Strength(30), WEIGHT, outlines=[outline]).topple()
    assert tipped.factor_of_safety == pytest.approx(bases / 4 / tan(20))


def test_a_block_tips_about_a_line_from_a_large_wall_to_a_small_ledge():
    """Sliding alone would have the ledge carry it, but in plan the centroid lies outside all that it rests on."""
    wall, ledge = pole(70, 90), pole(12, 250)
    foot, along = np.array([-1.0, 0, -1]), unit(np.cross(wall, ledge))
    along *= np.sign(along[1])
    outlines = [
        [foot - 3 * along, foot + 2 * along, foot - 2 * np.cross(wall, along) * np.sign(-np.cross(wall, along)[2])],
        rectangle(foot + 2 * along + 0.5 * unit(np.cross(along, ledge)), unit(np.cross(along, ledge)), 0.3 * along),
    ]
    block = RigidBlock([wall, ledge], [5, 0.3], Strength(30), WEIGHT, outlines=outlines)
    assert block.slide().factor_of_safety > 2
    assert block.topple().factor_of_safety < 1
    assert np.abs((block.topple().hinge - foot) @ np.transpose([wall, ledge])).min(axis=1) == pytest.approx(0)


@pytest.mark.parametrize(("lean", "jams"), [(15, False), (45, True)])
def test_a_joint_that_leans_over_the_heel_makes_the_hinge_slip(lean, jams):
    """The heel rises by the base's length for a radian, so the block must move tan(lean) of that forward."""
    up, down = pole(20, 180), line(20, 180)
    wall, heel = unit(down - tan(lean) * up), -2 * up - 0.5 * down
    outlines = [
        rectangle(-2 * up, down, EAST),
        rectangle(heel + 0.1 * np.cross(wall, EAST), 0.2 * np.cross(wall, EAST), EAST),
    ]
    tipped = RigidBlock([up, wall], [1, 0.2], Strength(30), WEIGHT, outlines=outlines).topple()
    slipping = (0.5 + tan(30) * tan(lean)) / (tan(20) * (2 + tan(lean)))
    assert tipped.factor_of_safety == (np.inf if jams else pytest.approx(slipping, rel=0.03))
