import numpy as np
import pytest

from blockpipe.calculators import kinematic_tests, steepest_safe_cut
from blockpipe.mechanics import kinematics
from blockpipe.orientation import pole

FACE = pole(60, 270)


def random_planes(rng, count):
    return rng.uniform(0, 90, count), rng.uniform(0, 360, count)


def test_plane_sliding_and_flexural_toppling_follow_their_rules_in_angles():
    rng = np.random.default_rng(0)
    (dip, bearing), (face_dip, facing) = random_planes(rng, 20_000), random_planes(rng, 20_000)
    turn = abs((bearing - facing + 180) % 360 - 180)
    apparent = np.degrees(np.arctan(np.tan(np.radians(face_dip)) * np.cos(np.radians(turn))))
    normals, faces = pole(dip, bearing) * rng.choice([-1, 1], (20_000, 1)), pole(face_dip, facing)
    assert (kinematics.plane_sliding(normals, faces, 30) == ((dip > 30) & (dip < apparent) & (turn <= 20))).all()
    assert (kinematics.flexural_toppling(normals, faces, 30) == ((120 - dip < face_dip) & (turn >= 160))).all()


def test_a_wedge_must_daylight_and_plunge_more_steeply_than_friction():
    first, second = pole(45, 105), pole(70, 235)  # they meet along 31.2/157.7
    faces = pole([65, 30, 65, 65], [185, 185, 5, 185])
    assert kinematics.wedge_sliding(first, -second, faces, [30, 30, 30, 32]).tolist() == [True, False, False, False]
    assert not kinematics.wedge_sliding(first, first, faces, 0).any()


def test_direct_toppling_needs_leaning_columns_and_a_base():
    first, second = pole(80, 40), pole(80, 140)  # they meet along 74.7/090, into the face
    bases = pole([15, 0, 15, 70], [270, 0, 90, 270])
    assert kinematics.direct_toppling(first, second, bases, FACE).tolist() == [True, True, False, False]
    assert not kinematics.direct_toppling(first, second, bases[0], pole(60, 90))
    with_base = kinematic_tests(["80/040", "80/140", "15/270"], face=(60, [270, 180]), friction=30)
    assert with_base.direct_toppling.tolist() == [[True, False, False], [False, False, False]]
    assert not kinematic_tests(["80/040", "80/140"], face="60/270", friction=30).direct_toppling.any()


def test_an_overhang_lets_out_planes_that_no_upright_face_does():
    vertical = pole(90, [90, 270])
    assert not kinematics.plane_sliding(vertical, pole(90, 270), 30).any()
    assert kinematics.plane_sliding(vertical, pole(100, 270), 30).all()
    assert kinematics.wedge_sliding(pole(90, 0), pole(90, 60), pole(100, 270), 30)


def test_the_safe_cut_is_just_where_the_tests_start_to_fail():
    rng = np.random.default_rng(1)
    planes, friction, bearings = list(zip(*random_planes(rng, 4), strict=True)), [25, 30, 35, 40], np.arange(0, 360, 7)
    limit = steepest_safe_cut(planes, bearings, friction=friction).dip

    def fails(dip):
        found = kinematic_tests(planes, face=(dip, bearings), friction=friction)
        return np.concatenate([found.plane_sliding, found.wedge_sliding, found.flexural_toppling], axis=-1).any(axis=-1)

    assert (limit < 90).sum() > 0
    assert not fails(limit - 0.01).any()
    assert fails(limit + 0.01)[limit < 90].all()


@pytest.mark.parametrize("dip", [35, 75, 120])
def test_the_planes_on_the_daylight_envelope_dip_along_the_face(dip):
    face = pole(dip, 140)
    assert kinematics.dip_vector(kinematics.daylight_envelope(face)) @ face == pytest.approx(0, abs=1e-7)
