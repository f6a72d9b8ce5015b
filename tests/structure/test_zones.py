import numpy as np
import pytest
from faces import extruded, patch, structure_of, surveyed

from blockpipe.mechanics.rigid import RigidBlock, Strength
from blockpipe.orientation import axial_angle, line
from blockpipe.structure.records import CURVED, JOINT

PLUNGE = 35
TILT = np.array([line(PLUNGE, 90), [0, 1, 0], line(PLUNGE - 90, 90)])  # east becomes 35/090


def zones_of(section):
    return structure_of(surveyed(extruded(section, np.array([3.0, 0, 0]), 0.03)[0] @ TILT))


def arc(radius, half_angle, sign=1):
    angle = np.radians(np.linspace(-half_angle, half_angle, 60))
    return radius * np.c_[np.sin(angle), -sign * np.cos(angle)]


def test_three_planes_about_one_axis_give_a_zone_and_its_true_profile():
    (zone,) = zones_of(np.array([(-1.5, 1), (-0.5, 0), (0.5, 0), (1.1, 0.8)])).zones
    assert not zone.curved
    assert zone.axis @ line(PLUNGE, 90) > np.cos(np.radians(0.2))
    assert zone.misfit < 0.1
    lengths = np.linalg.norm(np.diff(zone.profile, axis=0), axis=1)
    assert np.sort(lengths) == pytest.approx([1, 1, np.sqrt(2)], abs=0.05)
    assert np.diff(zone.profile, axis=0) @ zone.axis == pytest.approx(0, abs=1e-9)


def test_a_corner_and_a_staircase_are_no_zones():
    corner = np.concatenate([patch(np.zeros(3), *np.delete(2 * np.eye(3), k, axis=0), seed=k) for k in range(3)])
    assert not structure_of(surveyed(corner)).zones
    assert not zones_of(np.array([(0, 0), (0, 1), (1, 1), (1, 2), (2, 2)])).zones


def test_a_trough_is_one_curved_joint_divided_until_its_safety_has_converged():
    found = zones_of(arc(2.0, 60))
    (zone,) = found.zones
    assert zone.curved
    assert (found.facets.kind == CURVED).all()
    assert axial_angle(zone.axis, line(PLUNGE, 90)) < 0.3
    lengths = np.linalg.norm(np.diff(zone.profile, axis=0), axis=1)
    assert lengths.sum() == pytest.approx(2 * np.radians(120), rel=0.02)
    # On a circular arc of half-angle a, springs carry pressures in proportion to the cosine.
    a = np.radians(60)
    exact = 2 * np.sin(a) / (a + np.sin(a) * np.cos(a)) * np.tan(np.radians(30)) / np.tan(np.radians(PLUNGE))
    sliding = RigidBlock(zone.normals, lengths, Strength(30), [0, 0, -1]).slide()
    assert sliding.factor_of_safety == pytest.approx(exact, rel=0.01)


def test_a_fold_with_a_straight_limb_is_one_curved_joint():
    hinge = arc(2.0, 60)
    found = zones_of(np.vstack([hinge, hinge[-1] + 2.5 * np.array([0.5, np.sqrt(0.75)])]))
    (zone,) = found.zones
    assert (found.facets.kind == CURVED).all()
    assert np.linalg.norm(np.diff(zone.profile, axis=0), axis=1).sum() == pytest.approx(
        2 * np.radians(120) + 2.5, rel=0.03
    )


def test_an_arch_is_a_zone_but_its_strips_stay_planar_joints():
    found = zones_of(arc(2.0, 50, -1))
    assert [zone.curved for zone in found.zones] == [True]
    assert (found.facets.kind == JOINT).all()


@pytest.mark.parametrize("wavelength", [1.1, 1.7, 2.6])
def test_a_face_that_waves_to_and_fro_holds_no_trough(wavelength):
    north = np.linspace(0, 5, 200)
    found = zones_of(np.c_[north, 0.04 * wavelength * np.sin(2 * np.pi * north / wavelength)])
    assert (found.facets.kind == JOINT).all()
