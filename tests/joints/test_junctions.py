"""Where joints stop on each other, and which contacts then trespass. The face is the plane y = 0."""

import numpy as np
import pytest

from blockpipe.blocks.contacts import weigh_contacts
from blockpipe.blocks.search.candidates import CANDIDATE, SAMPLES
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.joints.extents import Sightings, extents_of
from blockpipe.joints.junctions import find_junctions
from blockpipe.joints.mapped import mapped_joints

SIZE = 0.1
UPRIGHT, LEVEL = 0, 1  # the joints x = 0 and z = 0


def meeting(top, left, radii=(1.0, 1.0)):
    """The upright joint shows from z = -3 to `top`, and the level one from x = `left` to 3."""
    joints = extents_of(mapped_joints(np.zeros((2, 3)), np.eye(3)[[0, 2]], np.array(radii), np.full(2, -1)), 0.01)
    place = np.r_[np.linspace([0, 0, -3], [0, 0, top], 150), np.linspace([left, 0, 0], [3, 0, 0], 150)]
    seen = Sightings(place, np.ones(300), np.zeros(300, int), np.array([0, 150, 300]), np.zeros(2, bool))
    return joints, find_junctions(joints, seen, np.repeat([-9, 9], 3), SIZE)


def test_joints_that_cross_or_do_not_meet_make_no_junction():
    assert len(meeting(top=3, left=-3)[1].joint) == 0
    assert len(meeting(top=-1, left=-3)[1].joint) == 0


def test_the_stem_of_a_t_stops_on_its_bar():
    junctions = meeting(top=0, left=-3)[1]
    assert (junctions.joint.tolist(), junctions.on.tolist(), junctions.chance.tolist()) == ([UPRIGHT], [LEVEL], [1])
    assert junctions.plane[0] == pytest.approx([0, 0, -1, 0])


def test_in_a_corner_the_longer_joint_more_likely_goes_on():
    junctions = meeting(top=0, left=0, radii=(2.0, 1.0))[1]
    assert junctions.joint.tolist() == [UPRIGHT, LEVEL]
    assert junctions.chance == pytest.approx([1 / 5, 4 / 5])


@pytest.mark.parametrize(("bottom", "trespass"), [(-8, 0), (-4 + SIZE, 0.5), (1, 1)])
def test_a_contact_trespasses_by_the_share_of_it_beyond_the_bar(bottom, trespass):
    block = np.zeros(1, CANDIDATE)
    block["sides"] = [2 * UPRIGHT, *[NO_SIDE] * 7]
    block["volume"] = 8.0
    block["samples"] = np.linspace([0.5, 1, bottom], [0.5, 1, bottom + 8], SAMPLES)
    share, beyond = weigh_contacts(block, *meeting(top=0, left=-3), SIZE)
    assert (share[0, 0], beyond[0, 0]) == pytest.approx((1, trespass))
