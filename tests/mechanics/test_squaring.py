import numpy as np
import pytest

from blockpipe.mechanics.rigid import RigidBlock, Strength
from blockpipe.mechanics.squaring import square_blocks, square_to_axis
from blockpipe.orientation import line, pole, unit

EAST, DOWN = np.array([1.0, 0, 0]), [0, 0, -1]
FLOOR, AXIS = pole(40, 180), line(40, 180)
PRISM = np.array([unit(FLOOR + EAST), FLOOR, unit(FLOOR - EAST)])
PLANE = np.tan(np.radians(30)) / np.tan(np.radians(40))


def solve(normals, areas=1.0, joints=None):
    squared = square_blocks(normals, areas, np.arange(len(normals)) if joints is None else joints, [0, len(normals)])
    return RigidBlock(squared.normals, areas, Strength(30), DOWN).slide(), squared


def nudged(normals, degrees, rng):
    """Each normal turned by exactly this angle, in a random direction."""
    aside = unit(np.cross(normals, rng.normal(size=np.shape(normals))))
    return unit(normals + np.tan(np.radians(degrees)) * aside)


def slot(left, right):
    turns = np.tan(np.radians([left, right]))
    return np.array([FLOOR, unit(EAST + turns[0] * AXIS), unit(-EAST + turns[1] * AXIS)])


@pytest.mark.parametrize(("floor", "expected"), [(0.5, 1.0442), (1, 1.0022), (2, 0.9579), (5, 0.9109), (1e4, 0.8612)])
def test_a_fitted_axis_gives_the_reference_prism(floor, expected):
    squared = square_to_axis(pole([45, 23, 45], [120, 185, 250]), [1, floor, 1])
    slid = RigidBlock(squared.normals, [1, floor, 1], Strength(20), DOWN).slide()
    assert slid.mode == "prismatic"
    assert slid.factor_of_safety == pytest.approx(expected, rel=0.005)
    assert np.abs(squared.normals @ squared.axis).max() < 1e-12
    assert 0 < squared.misfit < 0.1


@pytest.mark.parametrize("crack", [False, True])
def test_a_degree_of_misfit_does_not_flip_a_prism(crack):
    rng = np.random.default_rng(0)
    for _ in range(50):
        normals = nudged(np.array([*PRISM, *[pole(85, 170)] * crack]), 1.0, rng)
        slid, squared = solve(normals, [2, 1, 2, 9][: len(normals)])
        assert slid.mode == "prismatic"
        assert slid.factor_of_safety == pytest.approx(PLANE * (1 + 2 * np.sqrt(2)) / 3, rel=0.07)
        assert squared.turned[3:].sum() < 1e-9


def test_a_slab_between_walls_that_are_parallel_within_noise_slides():
    rng = np.random.default_rng(1)
    for _ in range(50):
        slid, _ = solve(nudged(np.array([*slot(0, 0), pole(88, 180)]), 1.0, rng), [4, 1, 2, 1])
        assert slid.factor_of_safety == pytest.approx(PLANE, rel=0.07)


@pytest.mark.parametrize("areas", [(1, 1, 1), (10, 1, 0.1), (0.1, 5, 5)])
@pytest.mark.parametrize(
    ("left", "right", "mode"), [(7, 7, "plane"), (7, 0, "plane"), (-7, -7, "locked"), (-7, 0, "locked")]
)
def test_a_real_flare_or_dovetail_is_left_alone(left, right, mode, areas):
    slid, squared = solve(slot(left, right), areas)
    assert slid.mode == mode
    assert squared.misfit < 1e-9


def test_the_strips_of_a_curved_joint_are_squared_but_not_merged():
    angles = np.radians(np.linspace(30, 150, 60))[:, None]
    normals = nudged(np.cos(angles) * EAST + np.sin(angles) * FLOOR, 0.4, np.random.default_rng(2))
    slid, squared = solve(normals, joints=np.zeros(60, int))
    assert np.count_nonzero(slid.normal_force) == 60
    assert squared.misfit < 0.6
    assert squared.axis[0] == pytest.approx(AXIS, abs=0.005)
