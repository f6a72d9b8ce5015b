"""What was found, drawn over a photo: traces, rims, blocks, their numbers, and where the scan ends too soon."""

import numpy as np

from blockpipe.core.arrays import Bools
from blockpipe.plotting.style import BOLT, INK, PAPER, UNCLOSED, set_color
from blockpipe.review.furniture import Tag
from blockpipe.review.picture import Picture
from blockpipe.review.polylines import runs_where
from blockpipe.review.scene import ReviewScene

LEAST_SHOWING = 0.25  # share of a block's face that must be its own in the picture, for a number on it to be clear
FIRST = 6  # blocks by rank that lead the report, and that every picture of their place shows and numbers


def draw_traces(picture: Picture, scene: ReviewScene, on_view: Bools, width: float) -> None:
    """The traces that show, each in its set's colour."""
    traces = scene.geometry.traces
    of_vertex = traces.set[traces.owner]
    for set_id in np.unique(of_vertex[on_view]):
        lines = runs_where(traces.points, traces.start, on_view & (of_vertex == set_id))
        picture.draw(lines, set_color(set_id), width)


def draw_rim(picture: Picture, scene: ReviewScene, block: int, color: str, width: float, halo: str = PAPER) -> None:
    """A block's rim: solid where a crack or an edge shows it, and dashed where it is inferred."""
    seen, inferred = scene.rim(block)
    for lines, dash in ((seen, 0.0), (inferred, 3.2 * width)):
        picture.draw(lines, halo, 1.9 * width, dash=dash)
        picture.draw(lines, color, width, dash=dash)


def draw_blocks(picture: Picture, scene: ReviewScene, blocks: list[int], opacity: float) -> None:
    """Blocks in the colour of their factor of safety: likely ones filled, and possible ones by their rims alone.

    Those of one colour are filled together, the least safe last, so that nested ones do not hide the rock.
    """
    colors = scene.colors()
    width = 0.1 * picture.size
    shown = [b for b in blocks if picture.camera.shows(scene.solids[b].middle[None], scene.solids[b].size / 2)[0]]
    likely = [block for block in shown if scene.likely[block]]
    for block in sorted(set(shown) - set(likely)):
        draw_rim(picture, scene, block, colors[block], width)
    for color in scene.scale.colors[::-1]:
        faces = [scene.silhouette(block, picture.camera.toward) for block in likely if colors[block] == color]
        picture.draw([loop for loops in faces for loop in loops], color, opacity=opacity)
    for block in likely:
        draw_rim(picture, scene, block, INK, 0.8 * width, colors[block])


def draw_collars(picture: Picture, scene: ReviewScene, blocks: list[int]) -> None:
    """A dot where each bolt that is proposed for these blocks goes in."""
    bolts = scene.assessment.bolts
    picture.ring(
        bolts.head[np.isin(bolts.block, blocks) & ~bolts.existing], 0.11 * picture.size, BOLT, 0.22 * picture.size
    )


def draw_unclosed(picture: Picture, scene: ReviewScene) -> None:
    """Ring the places where the scan ends before a hazard closes."""
    places = scene.geometry.unclosed
    picture.ring(places[picture.camera.shows(places)], 0.5 * picture.size, UNCLOSED, 0.14 * picture.size)


def number_blocks(picture: Picture, scene: ReviewScene, blocks: list[int], drawn: list[int]) -> int:
    """Label some of the `drawn` blocks with their ids, in this order while there is room. Returns how many.

    A number would mislead on a block that others mostly cover. One of the FIRST is then outlined in white and
    labelled on that line, and any other goes without. A possible block's number carries a question mark.
    """
    first = scene.worst(FIRST)
    filled = np.array([block for block in drawn if scene.likely[block]], int)
    tags = {}
    for block in blocks:
        solid = scene.solids[block]
        in_frame = picture.camera.shows(solid.face_points)  # a large block may run on into the next picture
        free = scene.uncovered(block, filled) & in_frame
        text = f"{block}" if scene.likely[block] else f"{block}?"
        if free.mean() >= LEAST_SHOWING:
            places = solid.face_points[free]
            tags[block] = Tag(places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()], text, INK)
        elif block in first:
            draw_rim(picture, scene, block, PAPER, 0.14 * picture.size, INK)
            tags[block] = Tag(solid.face_points[np.lexsort((solid.face_points[:, 2], in_frame))[-1]], text, INK)
    picture.reserve(np.reshape([tag.point for tag in tags.values()], (-1, 3)), 0.3 * picture.size)
    return sum(picture.tag(tag, 0.6 * picture.size, always=block in first) for block, tag in tags.items())
