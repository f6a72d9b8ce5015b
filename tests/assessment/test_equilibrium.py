"""Sliding and toppling together, against a search for any contact forces that balance the block."""

import numpy as np
import pytest
from known_blocks import convex_block, geometry_of, tan
from scipy.optimize import nnls

from blockpipe.assessment import assess
from blockpipe.orientation import plane_axes, pole, unit

COUNT = 400


def lopsided_blocks(rng):
    """Skewed boxes on a base and up to three steep joints, many with a small contact far from the centroid."""
    while True:
        size = rng.uniform(0.3, 2.5, 3)
        joints = [pole(rng.uniform(0, 50), rng.normal(180, 50))]
        joints += [pole(rng.uniform(55, 115), rng.uniform(80, 280)) for _ in range(rng.integers(4))]
        faces = unit(np.r_[np.eye(3), -np.eye(3)] + rng.normal(0, 0.15, (6, 3)))
        planes = [(n, -n * rng.uniform(0.5, 1) * np.linalg.norm(n * size)) for n in (*joints, *faces)]
        try:
            block = convex_block(planes[: len(joints)], planes[len(joints) :], np.zeros(3))
        except (ZeroDivisionError, ValueError):  # a joint that misses the box
            continue
        if block.contacts.area.min() > 0.05:
            yield block


@pytest.fixture(scope="module")
def solved():
    source = lopsided_blocks(np.random.default_rng(1))
    blocks = [next(source) for _ in range(COUNT)]
    return blocks, assess(geometry_of(blocks), {"probability": {"samples": 10}})


def left_over(result, index, centroid):
    """What forces within the friction cones, at the contacts' corners, must leave of a unit weight and its moment."""
    wrenches, turn = [], np.linspace(0, 2 * np.pi, 24, endpoint=False)[:, None]
    for contact in range(*result.contact_start[index : index + 2]):
        strike, up_dip = plane_axes(result.normals[contact])
        cone = result.normals[contact] + tan(30) / np.cos(np.pi / 24) * (np.cos(turn) * strike + np.sin(turn) * up_dip)
        wrenches += [np.c_[cone, np.cross(corner - centroid, cone)] for corner in result.outline(contact)]
    return nnls(np.concatenate(wrenches).T, [0, 0, 1, 0, 0, 0])[1]


def test_the_few_blocks_that_pass_both_checks_and_cannot_stand_are_marked(solved):
    blocks, result = solved
    standing = np.flatnonzero(result.blocks["factor_of_safety"] >= 1)
    left = np.array([left_over(result, i, blocks[i].centroid) for i in standing])
    marked = result.blocks["twists"][standing]
    assert marked[left > 0.01].all()
    assert not marked[left < 1e-6].any()
    assert 0 < marked.sum() < len(standing) / 10
    assert f"{standing[marked][0]}" in result.warnings[0]
    assert (result.blocks["priority"][standing[marked]] > 0).all()


def test_cohesion_can_keep_a_block_from_twisting(solved):
    blocks = [block for block, twists in zip(solved[0], solved[1].blocks["twists"], strict=True) if twists]
    assert not assess(geometry_of(blocks), {"joints": {"cohesion": 1000}}).blocks["twists"].any()


def test_every_such_block_gets_support_that_holds(solved):
    support = solved[1].support
    assert len(support["block"]) > COUNT / 3
    assert np.isfinite(support["support_force"]).all()
    assert (support["supported_factor_of_safety"] >= 1.5).all()
