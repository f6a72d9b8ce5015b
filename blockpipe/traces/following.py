"""Follow each joint's trace along its own plane, further than a picture shows it.

Where the line is known, a crack half as dark can be told from the rock's grain. So every exposed joint and every
strand, however faint, is taken as a guess at a plane, and tried by walking that plane's trace. The surest go first, and
the points of each crack that is found are no evidence for the next.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from blockpipe.core.arrays import Bools, Floats
from blockpipe.orientation import UP, facing, unit
from blockpipe.surface.records import Surface
from blockpipe.surface.tree import query
from blockpipe.traces.barrels import Drilling
from blockpipe.traces.cracks import LEAST_ERROR, SHORTEST, STEP, on_surface
from blockpipe.traces.planes import LEAST_SINE, NO_SETS, Expectation, Sums, fit_joints, sums_of_traces
from blockpipe.traces.records import Lines, Strands
from blockpipe.traces.samples import Samples
from blockpipe.traces.sounding import ACROSS, ALONG, OUTWARD, PLACE, Face
from blockpipe.traces.valleys import contrast_of_gap
from blockpipe.traces.walking import CELL, DARKNESS, DEPTH_OF_GROOVE, MEAN, ODDS, STATION, Crack, sound_stations, walk

WIDTHS = 0.5 * 2.0 ** np.arange(5)  # of the survey's spacing, that are tried for each crack
WIDEST = 0.25  # cells; the flanks of a wider crack are out of a sounding's reach
WORTH_A_WALK = 3.0  # standard deviations by which a strand must be darker than its flanks
USUAL_GRAIN = 6.0  # stations that the grain of the whole survey is worth, against that beside one strand
WANDER = 0.7  # of a strand's error; the rest is that of the picture it was found in
MOST_STATIONS = 4000  # along one trace
SMOOTHING = 0.5, 1.0, 0.5  # weights of neighbouring stations, in telling where a crack shows
SHOWS, SURELY_BLANK = 0.5, -2.0  # logarithms of odds: from which it does, and below which a station says no more
FOLLOWED, PLAIN = 8.0, 16.0  # evidence from which a walk has found a crack, and one that needs no other support
SAME, PARALLEL = 0.4, 0.9  # cells and cosine within which a strand is a line that has been followed
MOSTLY = 0.75  # share of a plain strand that must have been followed, for it to be replaced
STAIN = 1.3  # times as dark at twice the width, from which a line is no narrow gap


class Guess(NamedTuple):
    """A plane, and a place on its trace to set out from."""

    origin: Floats  # (3,)
    belief: Floats  # (6, 5) as `walk` takes it
    stations: Floats  # (s, 6, 3) along the strand that it came from; none for an exposure
    wander: float  # m
    strength: float  # of that strand


def follow_cracks(
    strands: Strands,
    barrels: Strands,
    exposed: Sums,
    corners: Lines,
    expected: Expectation,
    surface: Surface,
    samples: Samples,
    bare: Bools,
) -> Strands:
    """The strands, with those that lie on a plane replaced by all that shows of that plane's trace.

    `barrels` are followed too, to be set aside. The `exposed` joints are followed from each of their `corners`.
    `expected` are the sets, and `bare` (m,) the cells on which a crack would show.
    """
    if samples.shade is None or not len(strands.plain):
        return strands
    cells, size = surface.cells, surface.size
    claimed = np.zeros(len(samples.points), bool)
    face = Face(
        surface.tree,
        cells.normal,
        cells.size,
        cells.neighbours,
        bare,
        samples.start,
        samples.points,
        samples.shade,
        claimed,
    )
    spacing = float(np.median(samples.spacing))
    widths = spacing * WIDTHS[: max((spacing * WIDTHS <= WIDEST * size).sum(), 1)]
    guesses = list(_from_strands(strands, expected, surface))
    plain = [guess for guess in guesses if guess.strength >= 1]
    usual = Crack(*np.median([_look(face, guess, widths, size)[0] for guess in plain], axis=0).tolist())
    room = np.empty((MOST_STATIONS, *STATION))

    holes = list(_from_strands(barrels, expected, surface))
    drilling = _drilling(face, holes, usual.width, size)

    def follow(guess: Guess) -> Iterator[tuple[Floats, float]]:
        crack, clarity = _look(face, guess, widths, size, usual.grain) if len(guess.stations) else (usual, np.inf)
        if clarity < WORTH_A_WALK or not walk(face, crack, size, guess.origin, guess.belief, room):
            return
        stations = room[: walk(face, crack, size, guess.origin, guess.belief, room)]  # again, with the better plane
        odds = stations[:, *ODDS]
        shows = np.convolve(np.r_[0, odds.clip(SURELY_BLANK), 0, 0], SMOOTHING, "valid")[:-1] > SHOWS
        if odds[shows].sum() < FOLLOWED:
            return
        barrel = shows & drilling.holds(stations[:, PLACE], stations[:, OUTWARD], stations[:, *DARKNESS], stations[:, *DEPTH_OF_GROOVE])
        yield from ((line, 0.0) for line in _lines_through(stations, barrel, size))
        evidence = odds[shows & ~barrel].sum()
        if evidence > FOLLOWED and barrel.sum() < shows.sum() / 2:
            weight = max(evidence / PLAIN, guess.strength) / ((shows & ~barrel).sum() * size)
            yield from ((line, weight) for line in _lines_through(stations, shows & ~barrel, size))
        sound_stations(face, stations[shows], 1.2 * size, crack.width, True)

    found = [one for guess in (*_from_exposures(exposed, corners), *guesses, *holes) for one in follow(guess)]
    if not found:
        return strands
    lines, weight = zip(*found, strict=True)
    joined = Lines(np.concatenate(lines), np.cumsum([0, *map(len, lines)]))
    followed = on_surface(joined, surface, np.full(len(lines), LEAST_ERROR * spacing), np.array(weight))
    return _merged(strands, followed, size)


def _drilling(face: Face, barrels: list[Guess], width: float, size: float) -> Drilling:
    """How the barrels that the pictures showed look to a sounding for a crack of this width."""
    if not barrels:
        return Drilling(np.zeros(3), np.inf, 0.0)
    contrast, groove = np.median([sound_stations(face, one.stations, size, width, False)[:2] for one in barrels], axis=0)
    chords = np.array([one.stations[-1, PLACE] - one.stations[0, PLACE] for one in barrels])
    return Drilling(unit(facing(chords, UP).sum(axis=0)), groove, contrast)


def _look(face: Face, guess: Guess, widths: Floats, size: float, usual_grain: float = 0.0) -> tuple[Crack, float]:
    """A strand's crack at the width that shows it darkest, and the standard deviations by which it stands out.

    A wide line counts only if it is as dark as a gap would be. One that is much darker when taken wide is a stain.
    """
    looks = np.array([sound_stations(face, guess.stations, size, width, False) for width in widths])
    gap = np.r_[True, looks[1:, 0] > contrast_of_gap(2 * widths[1:])]
    best = np.flatnonzero(gap)[looks[gap, 0].argmax()]
    contrast, _, grain, error = looks[best].tolist()
    own = len(guess.stations) / (len(guess.stations) + USUAL_GRAIN)
    grain = max(grain, usual_grain * (1 - own) + grain * own)
    stain = looks[: best + 2, 0].max() > STAIN * contrast
    return Crack(float(widths[best]), contrast, grain, guess.wander), 0.0 if stain else contrast / (grain * error)


def _lines_through(stations: Floats, shows: Bools, size: float) -> Iterator[Floats]:
    """The vertices (v, 3) of each run of two or more stations that show a crack, to the ends of their soundings."""
    for first, last in np.flatnonzero(np.diff(np.r_[False, shows, False])).reshape(-1, 2):
        if last - first > 1:
            place, along = stations[first:last, PLACE], size / 3 * stations[first:last, ALONG]
            yield np.vstack([place[0] - along[0], place, place[-1] + along[-1]])


def _merged(pictured: Strands, followed: Strands, size: float) -> Strands:
    """Each length of crack once, and no barrel. A plain strand too crooked to be followed stays as it was pictured."""
    known = _run_along(pictured, followed, size)
    crooked = (pictured.strength >= 1) & (pictured.mean(known) < MOSTLY)
    again = _run_along(followed, pictured.select(np.flatnonzero(crooked)), size) | (followed.weight == 0)[followed.owner]
    fewest = round(SHORTEST / STEP)
    rest = pictured.parted(np.where(known & ~crooked[pictured.owner], -1, 0), fewest)
    return Strands.joined([followed.parted(np.where(again, -1, 0), fewest), rest])


def _run_along(lines: Lines, others: Lines, size: float) -> Bools:
    """The vertices (v,) at which some lines run along others."""
    if not len(others):
        return np.zeros(len(lines.points), bool)
    gap, nearest = KDTree(others.points).query(lines.points)
    return (gap < SAME * size) & (np.abs(np.vecdot(lines.heading(2), others.heading(2)[nearest])) > PARALLEL)


def _from_strands(strands: Strands, expected: Expectation, surface: Surface) -> Iterator[Guess]:
    """A guess for each strand, the strongest first."""
    sums = sums_of_traces(strands)
    fit = fit_joints(sums, expected)
    pole = fit.normal[strands.owner]
    cross = np.cross(pole, strands.normal)
    stations = np.zeros((len(pole), *STATION))
    stations[:, PLACE] = strands.points
    stations[:, ALONG] = unit(cross)
    stations[:, ACROSS] = pole / np.maximum(np.linalg.norm(cross, axis=1, keepdims=True), LEAST_SINE)
    stations[:, OUTWARD] = strands.normal
    stations[:, *CELL] = query(surface.tree, strands.points, 1)[0][:, 0]
    strength = strands.strength
    for k in np.argsort(-strength, kind="stable"):
        own = stations[strands.start[k] + 1 : strands.start[k + 1] : round(1 / STEP)].copy()
        origin = own[len(own) // 2, PLACE].copy()
        belief = _belief(sums.trace[k] / (2 * fit.sine[k] ** 2), fit.centre[k], fit.normal[k], fit.scatter[k], origin)
        yield Guess(origin, belief, own, float(WANDER * strands.error[k] * fit.sine[k]), strength[k])


def _from_exposures(exposed: Sums, corners: Lines) -> Iterator[Guess]:
    """A guess for each corner of each exposure."""
    fit = fit_joints(exposed, NO_SETS)
    for k, origin in zip(corners.owner, corners.points, strict=True):
        belief = _belief(exposed.facet[k], fit.centre[k], fit.normal[k], fit.scatter[k], origin)
        yield Guess(origin.copy(), belief, np.empty((0, *STATION)), 0.0, 0.0)


def _belief(sums: Floats, centre: Floats, pole: Floats, scatter: float, origin: Floats) -> Floats:
    """A plane about an origin, from the sums (4, 4) of the places on it and the degrees by which it may be tilted."""
    shift = np.eye(4)
    shift[:3, 3] = -origin
    information = shift @ sums @ shift.T
    information[:3, :3] += np.eye(3) / np.radians(scatter) ** 2 + 1e8 * np.outer(pole, pole)  # its length is fixed
    belief = np.zeros((6, 5))
    belief[:4, :4] = np.linalg.inv(information)
    belief[MEAN, :4] = *pole, pole @ (origin - centre)
    return belief
