"""Drill barrels: the half holes that blasting leaves on a face.

They are straight grooves down the face, all drilled one way, and wide enough for the light to reach their floors. A
crack that runs the same way is kept by being shallower or darker.
"""

from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Bools, Floats
from blockpipe.orientation import UP, plane_axes, unit
from blockpipe.surface.form import form_normals
from blockpipe.surface.records import Surface
from blockpipe.traces.records import Lines
from blockpipe.traces.valleys import Valleys

REACH = 6  # valleys each way along a line, over which it is judged
SHALLOWEST = 0.004  # m, of a barrel's groove as the pictures blur it
DARKEST = 11.0  # contrast for each metre of groove; a crack is narrower, and so darker for its depth
TELLING = 1.0  # m of straight groove, from which its direction is known to a degree
STRAIGHT = 0.6  # pixels by which such a groove may stray sideways, as a root mean square
MOST_RAKE = 30.0  # degrees from straight down the face, within which holes are drilled
STEEP = 0.75  # upward part of the normal, below which a slope is a cut face
TOGETHER = 2.5  # degrees within which barrels are parallel
FEWEST = 4  # parallel grooves that make a drilling pattern
WANDER = 12.0  # degrees by which the heading of a barrel's line strays over `REACH`
LIKE_THEM = 0.55  # of the pattern's depth, from which a groove along it is one of its barrels
IN_A_STAIN = 1.6  # times DARKEST, that such a groove may be
TAIL = 0.4  # share of a line round about that is barrel, from which it counts as the barrel's blurred end
ALONG_HOLES = 0.9  # cosine within which a line runs the way of the holes, on a rough or curving face
TRACE = 0.1  # of the pattern's depth, that is enough for a line which is dead straight along the holes


class Drilling(NamedTuple):
    """How a face's barrels look to a sounding."""

    direction: Floats  # (3,) of the holes
    groove: float  # m
    contrast: float

    def holds(self, place: Floats, outward: Floats, contrast: Floats, groove: Floats) -> Bools:
        """Which stations (s,) of a followed line lie in a barrel, by their places and normals (s, 3), and their looks.

        A crack bends with the face's relief, so a line that runs dead straight along the holes need not be as deep.
        """
        if abs(unit(place[-1] - place[0]) @ self.direction) < np.cos(np.radians(MOST_RAKE + WANDER)):
            return np.zeros(len(place), bool)
        line = Lines(place, np.array([0, len(place)]))
        heading = line.heading(REACH)
        sideways = unit(np.cross(self.direction, outward.sum(axis=0)))
        straight = np.abs(heading @ sideways) < np.sin(np.radians(TOGETHER))
        depth = line.running_mean(groove, REACH // 2) / self.groove
        pale = line.running_mean(contrast, REACH // 2) < IN_A_STAIN * self.contrast * np.maximum(depth, straight)
        return (np.abs(heading @ self.direction) > ALONG_HOLES) & (depth > np.where(straight, TRACE, LIKE_THEM)) & pale


def in_barrels(lines: Lines, valleys: Valleys, surface: Surface) -> Bools:
    """Which vertices (v,) of the lines through these valleys lie in drill barrels."""
    groove = lines.running_mean(valleys.groove, REACH)
    lit = (groove > SHALLOWEST) & (lines.running_mean(valleys.contrast, REACH) < DARKEST * groove)
    grooved = lines.mean(lit) > 0
    form = np.tile(UP, (len(lines), 1))
    form[grooved] = form_normals(surface, lines.mean(lines.points)[grooved])
    strike, up = (axis[lines.owner] for axis in plane_axes(form))
    flat = np.c_[np.vecdot(lines.points, strike), np.vecdot(lines.points, up)]
    before, after = lines.nearby(REACH)
    rake = _rake(flat[after] - flat[before])
    lit &= (form[lines.owner, 2] < STEEP) & (np.abs(rake) < MOST_RAKE + WANDER)

    members, start = lines.runs(np.where(lit, 0, -1))
    grooves = Lines(lines.points[members], start)
    offset = flat[members] - grooves.mean(flat[members])[grooves.owner]
    variance, axes = np.linalg.eigh(grooves.mean(offset[:, None] * offset[..., None]))
    straight = variance[:, 0] < (STRAIGHT * grooves.mean(valleys.pixel[members])) ** 2
    telling = straight & (grooves.length > TELLING)
    rakes = _rake(axes[..., 1])[telling]
    votes = np.searchsorted(np.sort(rakes), rakes + TOGETHER) - np.searchsorted(np.sort(rakes), rakes - TOGETHER)
    if votes.max(initial=0) < max(FEWEST, len(rakes) / 2):
        return np.zeros(len(lit), bool)
    drilled = np.median(rakes[votes == votes.max()])
    depth = np.median(grooves.mean(groove[members])[telling][np.abs(rakes - drilled) <= TOGETHER])
    dark = lines.running_mean(valleys.contrast, REACH) > IN_A_STAIN * DARKEST * groove
    barrel = (np.abs(rake - drilled) < WANDER) & (groove > LIKE_THEM * depth) & ~dark
    return lines.running_mean(barrel, REACH) > TAIL


def _rake(direction: Floats) -> Floats:
    """Degrees from straight down the face, of directions (n, 2) along strike and up dip, of either sign."""
    return (np.degrees(np.arctan2(*direction.T)) + 90) % 180 - 90
