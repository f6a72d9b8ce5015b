"""The plane of a joint from its traces, with its uncertainty.

A trace's vertices lie on the surface, and err only along it. One that is a distance h from a plane with pole n is
h / sin(a) from that plane's trace, where a is the angle between plane and surface. So the misfit of a pole is

    n' S n / n' B n,    B = I - mean(m m')

for the vertices' scatter matrix S and the surface's normals m, and the best pole solves a generalised eigenproblem.
Ordinary least squares would give every crooked crack the plane of the face. Only the face's relief fixes the turn
of a plane about its trace, so each set is tried as a prior belief in the pole, a Watson distribution, and the
evidence for each is Laplace's approximation of the integral over poles and offsets.
"""

from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.orientation import facing, unit
from blockpipe.surface.moments import sum_by
from blockpipe.traces.records import Strands

GRAZING = 0.02  # added to the squared sine of a plane to the surface, whose normals are known to about 8 degrees
LEAST_SINE = 0.26  # of a joint to the surface, 15 degrees: any crooked line on a flat face fits a flatter plane
ALIKE = 4.0  # neighbouring vertices that err together
WINDOW = 16  # vertices over which a strand's straying is measured
STRAYING = 2.0  # from the misfit of so short a piece, which its own plane hides in part, to the error of a vertex
WAVINESS = 0.4  # power of its length by which a joint strays further from a plane: rock is self-affine
TURNED = 1.6  # errors of misfit, past which a strand has left its joint
VOUCHED = 0.5  # how far a strand's strength vouches for each of its pieces
FEWEST_VERTICES = 4  # of a piece
NO_SET_SHARE = 0.12  # of joints, that are taken to belong to no set
NO_SET_SCATTER = 45.0  # degrees; such a joint is likeliest square to the face, which cuts those most
JOINTS_A_METRE = 0.5  # how often a parallel joint is met by chance, against which two traces' fit is weighed
FACET_SAMPLES = 4.0  # independent places that a facet is worth


class Sums(NamedTuple):
    """What is known of each of some joints. The sums of two add to those of both together."""

    trace: Floats  # (j, 4, 4) of p p' over the errors squared, for the vertices p = (x, y, z, 1)
    facet: Floats  # (j, 4, 4) the same for facets
    surface: Floats  # (j, 3, 3) of m m', weighted as the vertices are

    def of_groups(self, group: Ints, count: int) -> "Sums":
        """The sums of `count` groups of the joints, given each one's group (j,)."""
        flat = (sum_by(part.reshape(len(part), part.shape[1] ** 2), group, count) for part in self)
        return Sums(*(sums.reshape(count, *part.shape[1:]) for sums, part in zip(flat, self, strict=True)))


class Expectation(NamedTuple):
    """The sets, as a belief about the pole of any joint."""

    pole: Floats  # (s, 3)
    scatter: Floats  # (s,) degrees about each axis
    share: Floats  # (s,) summing to one at most


NO_SETS = Expectation(np.empty((0, 3)), np.empty(0), np.empty(0))


class Fit(NamedTuple):
    """The likeliest plane of each joint."""

    centre: Floats  # (j, 3)
    normal: Floats  # (j, 3) upward
    scatter: Floats  # (j,) degrees, the standard deviation of its tilt about the least certain axis
    sine: Floats  # (j,) of its angle to the surface; under LEAST_SINE its plane is unknown, and taken square
    set: Ints  # (j,)
    chances: Floats  # (j, s + 1) that it belongs to each set, and last to none
    evidence: Floats  # (j,) logarithm of the probability of its traces and facets, but for a constant


def sums_of_traces(strands: Strands) -> Sums:
    """The sums of each strand."""
    count = np.diff(strands.start)
    weight = (count / ALIKE / _error(strands.error, count) ** 2)[:, None, None]
    trace = weight * strands.mean(_outer(np.c_[strands.points, np.ones(len(strands.points))]))
    return Sums(trace, np.zeros_like(trace), weight * strands.mean(_outer(strands.normal)))


def sums_of_facets(moments: Floats, error: Floats) -> Sums:
    """The sums of facets, from their moments (f, 10) and the metres (f,) by which they stray from their joints."""
    rows = moments[:, [[4, 5, 6, 1], [5, 7, 8, 2], [6, 8, 9, 3], [1, 2, 3, 0]]]
    facet = rows * (FACET_SAMPLES / moments[:, 0] / error**2)[:, None, None]
    return Sums(np.zeros_like(facet), facet, np.zeros((len(facet), 3, 3)))


def fit_joints(sums: Sums, expected: Expectation) -> Fit:
    """The likeliest plane of each joint, and how likely its traces and facets are to lie on one."""
    surface = sums.surface / np.maximum(sums.trace[:, 3:, 3:], 1e-300)
    sideways = (1 + GRAZING) * np.eye(3) - surface
    whiten = np.linalg.inv(np.linalg.cholesky(sideways))[:, None]
    axes = np.linalg.eigh(_scatter(sums.trace + sums.facet))[1]
    square_to_face = unit(np.cross(axes[..., 2], np.linalg.eigh(surface)[1][..., 2]))
    unset = np.where(sums.facet[:, 3, 3:] > 0, axes[..., 0], square_to_face)
    believed = np.concatenate([np.broadcast_to(expected.pole, (len(unset), *expected.pole.shape)), unset[:, None]], 1)
    kappa = np.radians(np.r_[expected.scatter, NO_SET_SCATTER]) ** -2
    share = np.r_[(1 - NO_SET_SHARE) * expected.share, NO_SET_SHARE]

    # Facets and beliefs are not divided by the squared sine, so they are multiplied by it here.
    rough_sine2 = _quadratic(sideways[:, None], believed)[..., None, None]
    total = sums.trace[:, None] + rough_sine2 * sums.facet[:, None]
    misfits = _scatter(total) + rough_sine2 * kappa[:, None, None] * (np.eye(3) - _outer(believed))
    values, vectors = np.linalg.eigh(whiten @ misfits @ whiten.mT)
    normal = unit((whiten.mT @ vectors)[..., 0])
    sine2 = _quadratic(sideways[:, None], normal)
    curvature = (misfits - values[..., :1, None] * sideways[:, None]) / sine2[..., None, None]
    half = np.trace(curvature, axis1=-2, axis2=-1) / 2  # one eigenvalue is zero, so these give the other two
    apart = np.sqrt(np.maximum((curvature**2).sum(axis=(-2, -1)) / 2 - half**2, 0))
    loosest = np.maximum(half - apart, kappa.min() / 2)

    of_offset = np.log(JOINTS_A_METRE) + np.log(2 * np.pi * sine2 / total[..., 3, 3]) / 2
    of_pole = np.log(share * kappa) - np.log(loosest * (half + apart)) / 2
    evidence = of_offset + of_pole + np.log(sine2) / 2 - values[..., 0] / 2
    along_face = sine2 < LEAST_SINE**2
    evidence[:, :-1][along_face[:, :-1]] = -np.inf
    normal[along_face] = believed[along_face]
    loosest[along_face] = kappa[-1]
    best = np.arange(len(unset)), evidence.argmax(axis=1)
    overall = np.logaddexp.reduce(evidence, axis=1)
    return Fit(
        centre=total[best][:, 3, :3] / total[best][:, 3, 3:],
        normal=facing(normal[best], [0, 0, 1.0]),
        scatter=np.degrees(loosest[best] ** -0.5),
        sine=np.sqrt(sine2[best]),
        set=np.where(best[1] < len(expected.share), best[1], -1),
        chances=np.exp(evidence - overall[:, None]),
        evidence=overall,
    )


def straying(strands: Strands) -> float:
    """Metres by which this rock's plain cracks typically stray from a plane, over a short length."""
    plain = strands.plain
    pieces = plain.parted((np.arange(len(plain.points)) - plain.start[plain.owner]) // WINDOW, WINDOW)
    return STRAYING * float(np.sqrt(np.median(_misfit(pieces.mean(_terms(pieces)))))) if len(pieces) else 0.0


def split_at_turns(strands: Strands) -> Strands:
    """Cut strands where they turn onto another joint, until each piece lies on one plane."""
    done = []
    while len(strands):
        count = np.diff(strands.start)
        terms = _terms(strands)
        bent = _misfit(strands.mean(terms)) > (TURNED * _error(strands.error, count)) ** 2
        bent &= count >= 2 * FEWEST_VERTICES
        done.append(strands.select(np.flatnonzero(~bent)))
        strands = strands.select(np.flatnonzero(bent))
        strands = strands.parted(_past_best_cut(strands).astype(np.int64), vouched=VOUCHED)
    return Strands.joined(done)


def _past_best_cut(strands: Strands) -> Ints:
    """Which vertices (v,) lie past the place where a cut leaves their strand's two parts flattest."""
    owner, first = strands.owner, strands.start[:-1]
    running = np.cumsum(np.insert(_terms(strands), 0, 0, axis=0), axis=0)
    place = np.arange(len(owner)) - first[owner]
    left = np.diff(strands.start)[owner] - place
    cuts = np.flatnonzero((place >= FEWEST_VERTICES) & (left >= FEWEST_VERTICES))
    cost = np.full(len(owner), np.inf)
    before = running[cuts] - running[first[owner[cuts]]]
    after = running[strands.start[owner[cuts] + 1]] - running[cuts]
    cost[cuts] = sum(
        count * _misfit((part.T / count).T) for part, count in ((before, place[cuts]), (after, left[cuts]))
    )
    return place >= place[np.lexsort((cost, owner))[first]][owner]


def _terms(strands: Strands) -> Floats:
    """For each vertex (v, 7, 3), from its strand's first: its place p, then p p', then m m'."""
    place = strands.points - strands.points[strands.start[strands.owner]]
    return np.concatenate([place[:, None], _outer(place), _outer(strands.normal)], axis=1)


def _misfit(means: Floats) -> Floats:
    """The mean square distance along the surface from the best plane, given means (n, 7, 3) of `_terms`."""
    sideways = (1 + GRAZING) * np.eye(3) - means[:, 4:]
    whiten = np.linalg.inv(np.linalg.cholesky(sideways))
    values, vectors = np.linalg.eigh(whiten @ (means[:, 1:4] - _outer(means[:, 0])) @ whiten.mT)
    along_face = _quadratic(sideways, unit((whiten.mT @ vectors)[..., 0])) < LEAST_SINE**2
    return np.maximum(np.where(along_face, values[:, 1], values[:, 0]), 0)


def _error(error: Floats, count: Ints) -> Floats:
    return error * np.maximum(count / WINDOW, 1) ** WAVINESS


def _outer(vectors: Floats) -> Floats:
    return vectors[..., None] * vectors[..., None, :]


def _quadratic(matrix: Floats, vector: Floats) -> Floats:
    return np.vecdot((matrix @ vector[..., None])[..., 0], vector)


def _scatter(sums: Floats) -> Floats:
    """The scatter matrix (..., 3, 3) about the centroid, from sums (..., 4, 4)."""
    return sums[..., :3, :3] - _outer(sums[..., 3, :3]) / sums[..., 3:, 3:]
