"""A long or bent face, cut into intervals that each fit one picture."""

from dataclasses import dataclass, replace

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.display import DisplayUnits
from blockpipe.orientation import unit
from blockpipe.review.camera import Camera, face_normal, fit
from blockpipe.review.scene import ReviewScene
from blockpipe.structure.chainage import Chainage

SHARPEST_BEND = 0.12  # the toe's greatest offset from an interval's chord, as a share of it, that one view can take
FRAMING_POINTS = 10_000


@dataclass(frozen=True, eq=False)
class ChainageInterval:
    """The face between two chainages, in metres."""

    start: float
    end: float
    outward: Floats  # (3,) level, square to the chord of the toe
    outline: Floats  # (n, 3) points that a picture of it must hold
    blocks: Ints  # by rank

    def text(self, units: DisplayUnits) -> str:
        """`10 to 35 m`."""
        return f"{units.value(self.start, 'm'):.0f} to {units.text(self.end, 'm', 0)}"

    def camera(self, toward: Floats, width: int, height: int | None = None) -> Camera:
        """A view of it that no other part of a winding face gets in front of."""
        camera = fit(self.outline, toward, width, height)
        front = float(((self.outline - camera.focus) @ toward).max())
        return replace(camera, ahead=front + 2 * camera.height * camera.pixel)


def toe_length(scene: ReviewScene) -> float:
    """Metres of chainage in all."""
    return float(Chainage.along(scene.geometry.toe, None).distance[-1])


def toe_at(scene: ReviewScene, chainage: Floats) -> Floats:
    """The places (n, 3) on the toe at these chainages, at height zero."""
    line = Chainage.along(scene.geometry.toe, None)
    return np.column_stack([*(np.interp(chainage, line.distance, axis) for axis in line.toe.T), 0 * chainage])


def cut_into_intervals(scene: ReviewScene, aspect: float, most: int) -> list[ChainageInterval]:
    """At most `most` equal intervals, each about `aspect` times as long as the face is high, and nearly straight."""
    line = Chainage.along(scene.geometry.toe, None)
    length = float(line.distance[-1])
    outline = scene.outline[:: 1 + len(scene.outline) // FRAMING_POINTS]
    chainage = scene.cache.get(f"chainage {scene.budget}", lambda: {"outline": line.of(outline)})["outline"]
    count = int(np.clip(round(length / (aspect * max(np.ptp(outline[:, 2]), 1e-3))), 1, most))
    while count < min(most, length / np.ptp(outline[:, 2]).clip(1e-3)) and _bend(scene, length, count) > SHARPEST_BEND:
        count += 1
    edges = np.linspace(0, length, count + 1)
    of_point = np.searchsorted(edges[1:-1], chainage, "right")
    of_block = np.searchsorted(edges[1:-1], scene.table["chainage"], "right")
    intervals = []
    for index, chord in enumerate(np.diff(toe_at(scene, edges), axis=0)):
        blocks = scene.ranked[of_block[scene.ranked] == index]
        middles = [scene.solids[block].face_points.mean(axis=0, keepdims=True) for block in blocks]
        points = np.concatenate([outline[of_point == index], *middles])
        outward = np.cross(chord, [0, 0, 1]) if chord.any() else face_normal(scene.geometry) * [1, 1, 0] + [0, -1e-9, 0]
        if len(points):
            intervals.append(ChainageInterval(edges[index], edges[index + 1], unit(outward), points, blocks))
    return intervals


def _bend(scene: ReviewScene, length: float, count: int) -> float:
    places = toe_at(scene, np.linspace(0, length, 2 * count + 1))
    chords = places[2::2] - places[:-2:2]
    offsets = np.linalg.norm(np.cross(places[1::2] - places[:-2:2], unit(chords)), axis=1)
    return float(offsets.max() * count / length)
