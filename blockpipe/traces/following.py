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
from blockpipe.core.progress import tracked
from blockpipe.orientation import UP, facing, unit
from blockpipe.surface.records import Surface
from blockpipe.traces.barrels import Drilling
from blockpipe.traces.cracks import LEAST_ERROR, SHORTEST, STEP, on_surface
from blockpipe.traces.guesses import Guess
from blockpipe.traces.records import Lines, Strands
from blockpipe.traces.samples import Samples
from blockpipe.traces.sounding import ALONG, DARKNESS, DEPTH, ODDS, OUTWARD, PLACE, STATION, Face, sound_stations
from blockpipe.traces.tracking import Crack
from blockpipe.traces.valleys import contrast_of_gap
from blockpipe.traces.walking import walk

WIDTHS = 0.5 * 2.0 ** np.arange(5)  # of the survey's spacing, that are tried for each crack
WIDEST = 0.25  # cells; the flanks of a wider crack are out of a sounding's reach
GROOVE = 0.14  # cells, the one width at which grooves are followed: a survey's smoothing leaves none narrower
STAIN = 1.3  # times as dark at twice the width, from which a line is no narrow gap
FEWEST = 10  # strands from which the look of the usual crack is taken, if fewer are plain
USUAL_GRAIN = 6.0  # stations that the grain of the whole survey is worth, against that beside one strand
WORTH_A_WALK = 3.0  # standard deviations by which a strand must be darker than its flanks
MOST_STATIONS = 4000  # along one trace
SMOOTHING = 0.5, 1.0, 0.5  # weights of neighbouring stations, in telling where a crack shows
SHOWS, SURELY_BLANK = 0.5, -2.0  # logarithms of odds: from which it does, and below which a station says no more
FOLLOWED, PLAIN = 8.0, 16.0  # evidence from which a walk has found a crack, and one that needs no other support
OVERLAP = 1.2  # cells about each station whose points it claims, so that none is left between two
SAME, PARALLEL = 0.4, 0.9  # cells and cosine within which two lines are one
MOSTLY = 0.75  # share of a plain strand that must have been followed, for it to be replaced


class _Survey(NamedTuple):
    """What all the walks share."""

    face: Face
    size: float  # m across a cell, and between stations
    widths: Floats  # (w,) m, that a crack may have
    usual: Crack
    drilling: Drilling
    enough: float  # evidence for a crack
    room: Floats  # (MOST_STATIONS, *STATION)


def follow_cracks(
    strands: Strands,
    pictured: list[Guess],
    exposed: list[Guess],
    barrels: list[Guess],
    surface: Surface,
    samples: Samples,
    bare: Bools,
) -> Strands:
    """The strands, with those that lie on a plane replaced by all that shows of that plane's trace.

    The guesses are `pictured` by these strands, or are `exposed` joints, or were taken for drill `barrels` but may yet
    be cracks. `bare` (m,) are the cells on which a crack would show. Without shade, only plain grooves are kept.
    """
    grooves = samples.shade is None
    if not len(strands if grooves else strands.plain):
        return strands
    size = surface.size
    spacing = float(np.median(samples.spacing))
    widths = spacing * WIDTHS[: max((spacing * WIDTHS <= WIDEST * size).sum(), 1)]
    widths = np.array([max(GROOVE * size, widths[0])]) if grooves else widths
    face = _face(surface, samples, bare)
    looks = [_look(face, guess, widths, size, 0.0)[0] for guess in pictured[: max(len(strands.plain), FEWEST)]]
    usual = Crack(*np.median(looks, axis=0).tolist())
    drilling = _drilling(face, barrels, usual.width, size)
    room = np.empty((MOST_STATIONS, *STATION))
    survey = _Survey(face, size, widths, usual, drilling, PLAIN if grooves else FOLLOWED, room)

    guesses = [*exposed, *pictured, *barrels]
    found = [one for guess in tracked(guesses, len(guesses)) for one in _follow(guess, survey)]
    strands = Strands() if grooves else strands
    if not found:
        return strands
    lines, weight = zip(*found, strict=True)
    joined = Lines(np.concatenate(lines), np.cumsum([0, *map(len, lines)]))
    followed = on_surface(joined, surface, np.full(len(lines), LEAST_ERROR * spacing), np.array(weight))
    return _merged(strands, followed, size)


def _face(surface: Surface, samples: Samples, bare: Bools) -> Face:
    cells = surface.cells
    shade = np.empty(0, np.float32) if samples.shade is None else samples.shade
    claimed = np.zeros(len(samples.points), bool)
    return Face(
        surface.tree, cells.normal, cells.size, cells.neighbours, bare, samples.start, samples.points, shade, claimed
    )


def _follow(guess: Guess, survey: _Survey) -> Iterator[tuple[Floats, float]]:
    """The lines (v, 3) that show of one guess, each with its weight as a strand; that is zero for a barrel."""
    face, size, widths, crack, drilling, enough, room = survey
    if len(guess.stations):
        crack, clarity = _look(face, guess, widths, size, crack.grain)
        if clarity < WORTH_A_WALK:
            return
    first = room[: walk(face, crack, size, guess.origin, guess.belief, room)]
    if first[:, *ODDS].clip(0).sum() < FOLLOWED / 2:
        return
    stations = room[: walk(face, crack, size, guess.origin, guess.belief, room)]  # again, with the better plane
    odds = stations[:, *ODDS]
    shows = np.convolve(np.r_[0, odds.clip(SURELY_BLANK), 0, 0], SMOOTHING, "valid")[:-1] > SHOWS
    if odds[shows].sum() < FOLLOWED:
        return
    drilled = drilling.holds(stations[:, PLACE], stations[:, OUTWARD], stations[:, *DARKNESS], stations[:, *DEPTH])
    yield from ((line, 0.0) for line in _lines_through(stations, shows & drilled, size))
    cracked = shows & ~drilled
    evidence = odds[cracked].sum()
    if evidence > enough and cracked.sum() > shows.sum() / 2:
        weight = max(evidence / PLAIN, guess.strength) / (cracked.sum() * size)
        yield from ((line, weight) for line in _lines_through(stations, cracked, size))
    sound_stations(face, stations[shows], OVERLAP * size, crack.width, True)


def _look(face: Face, guess: Guess, widths: Floats, size: float, usual_grain: float) -> tuple[Crack, float]:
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


def _drilling(face: Face, barrels: list[Guess], width: float, size: float) -> Drilling:
    """How the barrels that the pictures showed look to a sounding for a crack of this width."""
    if not barrels:
        return Drilling(np.zeros(3), np.inf, 0.0)
    looks = [sound_stations(face, barrel.stations, size, width, False) for barrel in barrels]
    contrast, groove = np.median(looks, axis=0)[:2]
    chords = np.array([barrel.stations[-1, PLACE] - barrel.stations[0, PLACE] for barrel in barrels])
    return Drilling(unit(facing(chords, UP).sum(axis=0)), groove, contrast)


def _lines_through(stations: Floats, shows: Bools, size: float) -> Iterator[Floats]:
    """The vertices (v, 3) of each run of two or more stations that show a crack, to the ends of their soundings."""
    for first, last in np.flatnonzero(np.diff(np.r_[False, shows, False])).reshape(-1, 2):
        if last - first > 1:
            place = stations[first:last, PLACE]
            along = STEP * size * stations[first:last, ALONG]
            yield np.vstack([place[0] - along[0], place, place[-1] + along[-1]])


def _merged(pictured: Strands, followed: Strands, size: float) -> Strands:
    """Each length of crack once, and no barrel. A plain strand too crooked to be followed stays as it was pictured."""
    known = _run_along(pictured, followed, size)
    crooked = (pictured.strength >= 1) & (pictured.mean(known) < MOSTLY)
    again = _run_along(followed, pictured.select(np.flatnonzero(crooked)), size)
    barrel = followed.weight[followed.owner] == 0
    fewest = round(SHORTEST / STEP)
    rest = pictured.parted(np.where(known & ~crooked[pictured.owner], -1, 0), fewest)
    return Strands.joined([followed.parted(np.where(again | barrel, -1, 0), fewest), rest])


def _run_along(lines: Lines, others: Lines, size: float) -> Bools:
    """The vertices (v,) at which some lines run along others."""
    if not len(others):
        return np.zeros(len(lines.points), bool)
    gap, nearest = KDTree(others.points).query(lines.points)
    return (gap < SAME * size) & (np.abs(np.vecdot(lines.heading(2), others.heading(2)[nearest])) > PARALLEL)
