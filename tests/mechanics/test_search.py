from dataclasses import replace

import numpy as np
import pytest

from blockpipe.mechanics.rigid import RigidBlock, Strength
from blockpipe.orientation import line, plunge_trend, pole, unit

DOWN = np.array([0.0, 0.0, -1.0])


def on_plane(dip, direction, friction, weight):
    return RigidBlock([pole(dip, direction)], 1, Strength(friction), weight * DOWN)


def pushed(block, force):
    return replace(block, resultant=block.resultant + force).slide().factor_of_safety


def random_blocks(count, k):
    rng = np.random.default_rng(k)
    normals = pole(rng.uniform(25, 85, (count, k)), rng.uniform(110, 250, (count, k)))
    return RigidBlock(normals, rng.uniform(0.5, 2, (count, k)), Strength(rng.uniform(20, 45, (count, k))), DOWN)


def test_least_bolts_match_reference_values():
    block = on_plane(30, 230, 45, 100)
    force, direction = block.least_support(2.5)
    assert force == pytest.approx(14.26, abs=0.01)
    assert plunge_trend(direction) == pytest.approx((np.degrees(np.arctan(1 / 2.5)) - 30, 50), abs=0.005)
    assert block.least_support(2.5, -pole(30, 230))[0] == pytest.approx(38.40, abs=0.01)
    assert on_plane(50, 60, 30, 400).least_support([1, 1.5])[0] == pytest.approx([136.8, 193.6], abs=0.1)


def test_a_bolt_in_a_given_direction_and_the_earthquake_that_defeats_it():
    block = on_plane(60, 270, 33, 200)
    force = block.least_support(2, line(10, 76))[0]
    assert force == pytest.approx(255.4, abs=0.1)
    bolted = replace(block, resultant=block.resultant + force * line(10, 76))
    assert bolted.least_trigger(1, line(0, 0))[0] / 200 == pytest.approx(0.682, abs=0.001)


def test_none_is_needed_or_none_will_do():
    assert on_plane(10, 0, 45, 1).least_support(1.5)[0] == 0
    assert on_plane(50, 0, 30, 1).least_trigger()[0] == 0
    assert on_plane(50, 0, 30, 1).least_support(1.5, line(50, 0))[0] == np.inf


def test_triggers_and_the_worst_direction_on_a_plane():
    block = on_plane(20, 135, 35, 1)
    assert block.least_trigger()[0] == pytest.approx(np.sin(np.radians(15)))
    assert block.least_trigger(level=True)[0] == pytest.approx(np.tan(np.radians(15)))
    lean = np.arcsin(0.1)
    factor, direction = block.worst_direction(0.1)
    assert factor == pytest.approx(np.tan(np.radians(35)) / np.tan(np.radians(20) + lean))
    assert plunge_trend(direction) == pytest.approx((-np.degrees(lean), 135), abs=0.005)
    level = block.worst_direction(0.1, level=True)[0]
    assert level == pytest.approx(np.tan(np.radians(35)) / np.tan(np.radians(20) + np.arctan(0.1)))


@pytest.mark.parametrize("k", [2, 3])
def test_no_direction_beats_what_the_searches_find(k):
    block, everywhere = random_blocks(40, k), unit(np.random.default_rng(0).normal(size=(2000, 1, 3)))
    factor = block.slide().factor_of_safety

    force, direction = block.least_support(1.5)
    weak = factor < 1.5
    assert pushed(block, force[:, None] * direction)[weak] == pytest.approx(1.5, rel=1e-6)
    assert (pushed(block, 0.999 * force[:, None] * everywhere)[:, weak] < 1.5).all()

    force, direction = block.least_trigger()
    stands = factor > 1
    assert weak.sum() > 5 < stands.sum()
    assert pushed(block, force[:, None] * direction)[stands] == pytest.approx(1, rel=1e-6)
    assert (pushed(block, 0.999 * force[:, None] * everywhere)[:, stands] > 1).all()

    assert (block.worst_direction(0.2)[0] <= pushed(block, 0.2 * everywhere).min(axis=0) + 1e-9).all()
