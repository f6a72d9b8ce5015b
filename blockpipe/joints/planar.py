"""Planar joints from exposures and strands of crack: each one's plane, and how far it is taken to run."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.labels import group_by, labels_at, renaming, totals
from blockpipe.joints.coplanar import join_exposures, join_sightings
from blockpipe.joints.extents import Joint
from blockpipe.orientation import facing
from blockpipe.structure.exposures import Exposures
from blockpipe.structure.facets import BEARINGS, longest, supports, tilt_scatter
from blockpipe.structure.sets import settle
from blockpipe.surface.moments import LEAST, NORMAL, centroids, fit_facing, sum_by
from blockpipe.traces.planes import Expectation, Fit, Sums, fit_joints, sums_of_facets, sums_of_traces
from blockpipe.traces.records import CERTAIN, Lines, Strands

ROUND_EXPOSURE = 12  # points of an exposure's outline, from which a trace that continues it is sought
HIDDEN = 4.0  # cells of a trace that are taken to be lost at its ends, in crossings and where it fades
FACET_SAY = 25.0  # times its weight in the final plane: it is the joint itself, and a crease beside it errs one way
WEATHERED_SAY = (
    0.15  # of a weathered patch in a mean: it was picked for facing the peak, and is rounded toward the slope
)
LONE_CRACK = 8.0  # cells; a shorter line is a fluke, in a survey that shows no other cracks
IN_A_SET = 2.0  # times the evidence that a faint crack is worth if its plane is surely that of a set
TENTATIVE = 0.4  # of the evidence of a plain crack, from which a joint is tried in blocks


class Planar(NamedTuple):
    """The joints, and which of them each piece of evidence shows, or -1."""

    joints: list[Joint]
    of_exposure: Ints  # (x,)
    of_strand: Ints  # (t,)
    poles: Floats  # (s, 3) of the sets, as these joints show them


def planar_joints(
    exposures: Exposures,
    strands: Strands,
    expected: Expectation,
    size: float,
    noise: float,
    persistence_of: Callable[[int], float],
    mapped: Floats | None,
    visibility: float,
) -> Planar:
    """Join what is coplanar, fit each joint, and extend it by its set's persistence. `size` and `noise` are in m.

    The sets are settled on these joints and on the poles (n, 3) of the `mapped` ones; None leaves them as they are.
    Where the `visibility` of cracks is low, faint lines are taken for noise.
    """
    patches = exposures.patches
    first, sheet = np.unique(join_exposures(exposures, noise), return_index=True, return_inverse=True)[1:]
    moments = sum_by(exposures.moments, sheet, len(first))
    plane = fit_facing(moments, patches.normal[first])
    roughness = np.sqrt(plane[:, LEAST])
    outlines = Lines(patches.outline_points, patches.outline_start)

    sums = Sums(
        *map(
            np.concatenate,
            zip(sums_of_facets(moments, np.maximum(roughness, noise)), sums_of_traces(strands), strict=True),
        )
    )
    strength = np.r_[exposures.crisp[first], strands.strength]  # a weathered patch lies near some faint line by chance
    group = join_sightings(sums, _ends(outlines, sheet, strands), strength, expected, size)
    leader, group = np.unique(group, return_index=True, return_inverse=True)[1:]
    strength = totals(group, strength, len(leader))
    strand = np.arange(len(group)) >= len(first)
    group[strand & ((leader < len(first)) & (strength * IN_A_SET < 1))[group]] = -1
    sums = sums.of_groups(group, len(leader))
    of_exposure, of_strand = group[sheet], group[len(first) :]
    traced = totals(of_strand, strands.length, len(leader))
    if mapped is not None:
        cracks = (leader >= len(first)) & (strength * IN_A_SET >= 1)
        others = np.concatenate([plane[:, NORMAL], mapped])
        weight = np.r_[np.where(exposures.crisp[first], 1, WEATHERED_SAY), np.ones(len(mapped))]
        expected = settle(expected, Sums(*(part[cracks] for part in sums)), others, weight)
    say = FACET_SAY / max(visibility, 0.01)  # where no cracks show, a line beside a facet is most likely its crease
    fit = fit_joints(sums._replace(facet=say * sums.facet), expected)
    belief = np.minimum(strength * (1 + (IN_A_SET - 1) * (1 - fit.chances[:, -1])), 1)
    drawn = totals(of_strand, strands.weight >= CERTAIN, len(leader)) > 0
    belief[~drawn & (traced < LONE_CRACK * size * (1 - visibility))] = 0
    belief[leader < len(first)] = 1

    # An exposure that no trace continues keeps its own plane; with one, it still gives the side that faces the air.
    exposed = np.flatnonzero(leader < len(first))
    bare = exposed[traced[exposed] == 0]
    fit.normal[exposed] = facing(fit.normal[exposed], plane[leader[exposed], NORMAL])
    fit.normal[bare] = plane[leader[bare], NORMAL]
    fit.centre[bare] = centroids(moments[leader[bare]])
    fit.set[exposed] = exposures.set[first[leader[exposed]]]
    fit.scatter[bare] = tilt_scatter(plane[leader[bare]])
    relief = np.zeros(len(leader))
    relief[exposed] = roughness[leader[exposed]]

    persistence = np.array([persistence_of(int(one)) for one in fit.set])
    by_exposures = _reach(outlines, of_exposure, fit, np.zeros(len(sheet)))
    by_traces = _reach(strands, of_strand, fit, np.zeros(len(strands)))
    beyond_exposures = _reach(outlines, of_exposure, fit, persistence[of_exposure] * patches.length)
    beyond_traces = by_traces + (persistence * (longest(by_traces) + HIDDEN * size))[:, None]
    planes = np.c_[fit.normal, np.vecdot(fit.normal, fit.centre)][:, None]
    shown, extent = np.maximum(by_exposures, by_traces), np.maximum(beyond_exposures, beyond_traces)
    columns = planes, fit.centre, fit.normal, shown, extent, relief, fit.scatter, persistence, fit.set, belief
    kept = np.flatnonzero((belief == 1) | ((belief * visibility > TENTATIVE) & (fit.set >= 0)))
    joints = [Joint(*row) for row in zip(*(values[kept] for values in columns), strict=True)]
    joint = renaming(kept, len(leader))
    return Planar(joints, labels_at(joint, of_exposure), labels_at(joint, of_strand), expected.pole)


def _ends(outlines: Lines, sheet: Ints, strands: Strands) -> Lines:
    """Some points round each sheet of coplanar exposures, and then the two tips of each strand."""
    around = outlines.spread_along(np.arange(len(outlines)), ROUND_EXPOSURE)
    sheets = sheet.max(initial=-1) + 1
    owner = np.r_[np.repeat(sheet, ROUND_EXPOSURE), np.repeat(sheets + np.arange(len(strands)), 2)]
    order, start = group_by(owner.astype(np.int32), sheets + len(strands))
    return Lines(np.concatenate([around.points, strands.tips.reshape(-1, 3)])[order], start)


def _reach(lines: Lines, joint: Ints, fit: Fit, margin: Floats) -> Floats:
    """How far (j, 16) the lines of each joint reach, each with a margin in m; minus infinity where it has none."""
    reach = np.full((len(fit.set) + 1, len(BEARINGS)), -np.inf)  # the last row takes the lines of no joint
    own = supports(lines.points, lines.start, fit.centre[joint], fit.normal[joint])
    np.maximum.at(reach, joint, own + margin[:, None])
    return reach[:-1]
