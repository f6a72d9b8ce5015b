"""The Monte Carlo, against probabilities that have closed forms."""

import numba
import numpy as np
import pytest
from known_blocks import box, channel, geometry_of, row_of, tan
from scipy.stats import binomtest, lognorm, ncx2, norm

from blockpipe.assessment import assess
from blockpipe.assessment.probability import sampling_error

WEIGHT = 26.0 * 8


def only(joints=(), weight_sd=0.0, samples=20_000, **tables):
    """A site in which nothing varies but what is named."""
    fixed = {"friction_sd": 0, "cohesion_sd": 0} | dict(joints)
    return {"joints": fixed, "rock": {"unit_weight_sd": weight_sd}, "probability": {"samples": samples}} | tables


def check(row, probability, cause):
    assert 0.02 < probability < 0.98
    assert abs(row["probability"] - probability) <= row["probability_error"] < 0.008
    assert row["main_uncertainty"] == cause


def test_friction():
    check(row_of(box(27), only({"friction_sd": 4})), norm.cdf(-3 / 4), "friction")


def test_cohesion():
    needed = WEIGHT * (np.sin(np.radians(40)) - np.cos(np.radians(40)) * tan(30)) / 8
    spread = np.sqrt(np.log(1 + (3 / 7) ** 2))
    expected = lognorm.cdf(needed, spread, scale=7 * np.exp(-(spread**2) / 2))
    check(row_of(box(40), only({"cohesion": 7, "cohesion_sd": 3})), expected, "cohesion")


def test_roughness():
    joints = {"residual_friction": 25, "jrc": 5, "jcs": "50 MPa", "jrc_sd": 1, "jcs_sd": 0}
    needed = 15 / np.log10(50_000 / (26 * np.cos(np.radians(40))))
    check(row_of(box(40), only(joints)), norm.cdf(needed - 5), "jrc")


def test_unit_weight():
    heaviest = 5.3 / (np.sin(np.radians(40)) - np.cos(np.radians(40)) * tan(30))
    check(row_of(box(40), only({"cohesion": 5.3}, weight_sd=1.0)), norm.sf(heaviest - 26), "unit weight")


def test_water():
    block = channel(35, [45, 135])
    row = row_of(block, only(scenarios={"wet": {"water": 0.6, "water_sd": 0.2}}))
    check(row, norm.sf((row["critical_water"] - 0.6) / 0.2), "water")


def test_orientation_in_sliding_and_in_toppling():
    """A pole scattered evenly about its mean lies outside a circle with a non-central chi-squared probability."""
    check(row_of(box(28.5, scatter=1.5), only()), ncx2.sf((30 / 1.5) ** 2, 2, (28.5 / 1.5) ** 2), "orientation")
    column = box(13, length=1, height=4, scatter=1.0)
    check(row_of(column, only()), norm.sf(np.degrees(np.arctan(0.25)) - 13), "orientation")
    steady = only() | {"probability": {"orientation_sd": 0}}
    assert row_of(column, steady)["probability"] == 0


@pytest.mark.parametrize("strips", [3, 30])
def test_a_prism_stays_a_prism(strips):
    """Were its floor to lift it would be a wedge and stand; were its flanks to, it would be a plane and slide."""
    angles = np.linspace(45, 135, strips)
    joints = None if strips == 3 else [7] * strips
    block = channel(30, angles, 2 - 2 * np.sin(np.radians(angles)), joints=joints, scatter=0.1)
    factor = row_of(block)["factor_of_safety"]
    for change, probability in ((0.98, 1), (1.02, 0)):
        friction = np.degrees(np.arctan(tan(30) * change / factor))
        assert row_of(block, only({"friction": friction}, samples=1000))["probability"] == probability


def test_the_mode_may_change_between_samples():
    """A column at its limit in both modes fails if either does: in three quarters of the samples, or a little less."""
    column = box(30, length=2 * tan(30), width=6, height=2, scatter=0.01)
    check(row_of(column, only({"friction_sd": 3})), 0.75, "friction")


def test_the_error_is_the_longer_arm_of_wilsons_interval():
    for failures in (0, 3, 500, 1000):
        low, high = binomtest(failures, 1000).proportion_ci(method="wilson")
        share = failures / 1000
        assert sampling_error(np.array(share), 1000) == pytest.approx(max(share - low, high - share), rel=1e-3)


def test_results_depend_on_the_seed_but_not_on_threads_or_other_blocks(monkeypatch):
    blocks = [box(25 + i / 20, scatter=1.0, back=i % 2) for i in range(150)]
    together = assess(geometry_of(blocks)).blocks
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    for name, column in assess(geometry_of(blocks)).blocks.items():
        np.testing.assert_array_equal(column, together[name])
    assert row_of(blocks[100])["probability"] == together["probability"][100]
    assert row_of(blocks[100], {"probability": {"seed": 1}})["probability"] != together["probability"][100]
