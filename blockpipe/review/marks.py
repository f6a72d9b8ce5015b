"""The lines and labels that explain one block: how it would move, its bolts, and the joints that cut it out."""

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.wording import counted
from blockpipe.geometry.records import Geometry
from blockpipe.orientation import unit
from blockpipe.plotting.style import BOLT, INK, set_color
from blockpipe.review.furniture import Stroke, Tag
from blockpipe.review.scene import ReviewScene
from blockpipe.review.solids import Solid
from blockpipe.review.words import plane_text

ARROW_REACH = 0.18  # of the block's size, by which its arrow passes it
TURN_SHOWN = 40.0  # degrees of the arc that shows a block tipping
MOST_JOINT_TAGS = 6


def motion_marks(scene: ReviewScene, block: int, scenario: int | None = None) -> tuple[list[Stroke], list[Tag]]:
    """An arrow along the direction of sliding or falling, or a toppling block's hinge and an arc about it."""
    index, row = scene.case(block, scenario)
    loading = scene.assessment.loadings[index]
    centroid = scene.geometry.blocks[block].centroid
    if row["mode"] == "locked":
        return [], []
    if row["mode"] != "topple":
        solid, direction = scene.solids[block], loading.direction[block]
        tip = centroid + direction * (((solid.vertices - centroid) @ direction).max() + ARROW_REACH * solid.size)
        return [Stroke(np.array([centroid, tip]), INK, 3.5, arrow=True)], []
    hinge, axis = loading.hinge[block], loading.hinge_axis[block]
    foot = hinge[0] + axis * ((centroid - hinge[0]) @ axis)
    arm = unit(centroid - foot) * max(float(np.linalg.norm(centroid - foot)), 0.6 * scene.solids[block].size)
    turn = np.radians(np.linspace(0, TURN_SHOWN, 9))[:, None]
    arc = foot + np.cos(turn) * arm + np.sin(turn) * np.cross(axis, arm)
    return [Stroke(hinge, INK, 5), Stroke(arc, INK, 3.5, arrow=True)], [Tag(hinge[0], "hinge", INK)]


def bolt_marks(scene: ReviewScene, block: int) -> tuple[list[Stroke], list[Tag]]:
    """A block's existing and proposed bolts, and a label that counts the proposed ones."""
    bolts = scene.assessment.bolts.take(scene.assessment.bolts.block == block)
    ends = np.stack([bolts.head, bolts.head + bolts.length[:, None] * bolts.direction], axis=1)
    strokes = [
        Stroke(line, INK, 2) if old else Stroke(line, BOLT, 3) for line, old in zip(ends, bolts.existing, strict=True)
    ]
    new = bolts.take(~bolts.existing)
    if not len(new.block):
        return strokes, []
    words = f"{counted(int(new.count.sum()), 'bolt')}, {scene.units.text(new.length.max(), 'm', 1)}"
    return strokes, [Tag(new.head[new.head[:, 2].argmax()], words, BOLT)]


def standing_marks(scene: ReviewScene, block: int, scenario: int | None = None) -> tuple[list[Stroke], list[Tag]]:
    """The marks of a block in its place: its motion and its bolts."""
    arrows, hinge = motion_marks(scene, block, scenario)
    bolts, counts = bolt_marks(scene, block)
    return bolts + arrows, hinge + counts


def framing(solid: Solid, strokes: list[Stroke]) -> Floats:
    """Points (n, 3) that a close-up must hold: the block and its marks, though not all of a bolt that dwarfs it."""
    offsets = np.vstack([solid.corners, *(stroke.points for stroke in strokes)]) - solid.middle
    return solid.middle + unit(offsets) * np.minimum(np.linalg.norm(offsets, axis=1, keepdims=True), 0.8 * solid.size)


def joint_tags(geometry: Geometry, block: int) -> list[Tag]:
    """The id and orientation of each of a block's largest joints, at the middle of its contact."""
    contacts = geometry.blocks[block].contacts
    parts = [np.flatnonzero(contacts.joint == joint) for joint in np.unique(contacts.joint)]
    tags = []
    for part in sorted(parts, key=lambda part: -contacts.area[part].sum())[:MOST_JOINT_TAGS]:
        area = contacts.area[part] + 1e-12
        offsets = contacts.centroid[part] - area @ contacts.centroid[part] / area.sum()
        nearest = part[np.vecdot(offsets, offsets).argmin()]
        joint = contacts.joint[nearest]
        lie = "curved" if joint >= 0 and geometry.joints.curved[joint] else plane_text(contacts.normal[nearest])
        tags.append(Tag(contacts.centroid[nearest], f"J{joint} {lie}" if joint >= 0 else lie, INK))
    return tags


def exposures(geometry: Geometry, joint: int) -> tuple[Floats, str]:
    """Segments (s, 2, 3) round the facets in which a joint shows, which are the evidence for it; and their colour."""
    facets = np.flatnonzero((geometry.joints.of_facet == joint) & (joint >= 0)).tolist()
    loops = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in map(geometry.facets.outline, facets)]
    return np.concatenate([np.empty((0, 2, 3)), *loops]), set_color(geometry.joints.set[joint] if loops else -1)
