"""The pictures of one block: the untouched rock, its rim, how it would move, and its socket."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from blockpipe.plotting.style import BLOCK, INK, PAPER, RIM
from blockpipe.review.cache import Arrays
from blockpipe.review.camera import Camera, close_up, oblique
from blockpipe.review.marks import bolt_marks, joint_tags, motion_marks
from blockpipe.review.overlays import draw_collars, draw_rim, draw_traces, draw_unclosed
from blockpipe.review.picture import Picture
from blockpipe.review.plate import Plate
from blockpipe.review.polylines import joined
from blockpipe.review.raster import Canvas
from blockpipe.review.scene import ReviewScene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH, HEIGHT, GAP, TYPE = 600, 520, 12, 18  # pixels
AROUND = 0.28  # of the block's size on each side: enough rock to see whether its cracks run on
FEWEST_SAMPLES = 70  # points across a picture; a closer view shows only blurred dots
OPACITY = 0.6  # of the block's colour, where it is shown in place
SOCKET_FINENESS = 1.2  # dots to a pixel, to smooth the edges of the block that is taken out


def evidence_camera(scene: ReviewScene, block: int) -> Camera:
    """The view of a block nearly square to its face. It owes nothing to strengths, so that its photo can be kept."""
    solid = scene.solids[block]
    face = solid.vertices[np.unique(solid.triangles[solid.exposed])] if solid.exposed.any() else solid.vertices
    camera = close_up(face, oblique(scene.geometry.blocks[block].outward, swing=8, lift=4), WIDTH, HEIGHT, AROUND)
    return replace(camera, pixel=max(camera.pixel, FEWEST_SAMPLES * scene.photographer.resolution / WIDTH))


def evidence(scene: ReviewScene, block: int) -> tuple[Picture, Picture]:
    """The untouched rock, and the same view with the traces and the block's rim."""
    camera = evidence_camera(scene, block)
    photo = scene.photographer.take(camera)
    marked = Picture(camera, photo.jpeg, TYPE)
    draw_traces(marked, scene, photo.on_view, 2)
    draw_rim(marked, scene, block, RIM, 3, INK)
    draw_unclosed(marked, scene)
    marked.scale_bar(scene.units)
    marked.compass()
    return Picture(camera, photo.jpeg, TYPE), marked


def in_place(scene: ReviewScene, block: int, width: int = WIDTH, bolts: bool = True) -> Picture:
    """The block where it stands, with its hidden edges, its motion and its bolts."""
    camera = evidence_camera(scene, block)
    solid = scene.solids[block]
    picture = Picture(camera.resized(width), scene.photographer.take(camera).jpeg, TYPE - 1)
    picture.draw(scene.silhouette(block, camera.toward), scene.colors()[block], opacity=OPACITY)
    picture.draw(joined(solid.vertices[solid.creases]), PAPER, 1.3, dash=2)
    draw_rim(picture, scene, block, INK, 1.6)
    picture.scale_bar(scene.units)
    marks = [*[bolt_marks(scene, block)] * bolts, motion_marks(scene, block)]
    for stroke in (stroke for strokes, _ in marks for stroke in strokes):
        picture.stroke(stroke)
    draw_collars(picture, scene, [block] * bolts)
    for tag in (tag for _, tags in marks for tag in tags):
        picture.tag(tag, clear=4)
    return picture


def taken_out(scene: ReviewScene, block: int) -> Picture:
    """The block drawn aside, and its socket with its joints named."""
    solid = scene.solids[block]
    moved = replace(solid, vertices=solid.vertices + scene.aside(block))
    camera = close_up(np.vstack([solid.corners, moved.corners]), scene.toward(block), WIDTH, HEIGHT, 0.14)

    def render() -> Arrays:
        canvas = Canvas(camera.resized(round(SOCKET_FINENESS * WIDTH)))
        surface = scene.surface_near(camera)
        stays = np.ones(len(surface), bool)
        stays[scene.leaving(block, surface)] = False
        canvas.draw_surface(surface.part(stays))
        colors = scene.triangle_colors(block, BLOCK)
        canvas.draw_solid(solid, colors, ~solid.exposed & (solid.normals @ camera.toward < 0), scene.lifts[block])
        edges = np.vstack([solid.rim, solid.creases])
        canvas.draw_lines(solid.vertices[edges], INK, scene.lift + scene.lifts[block])
        canvas.draw_solid(moved, colors, np.ones(len(colors), bool))
        canvas.draw_lines(moved.vertices[edges], INK, camera.pixel)
        return {"jpeg": np.frombuffer(canvas.jpeg(), np.uint8)}

    picture = Picture(camera, scene.cache.get(f"socket {block}", render)["jpeg"].tobytes(), TYPE - 1)
    picture.scale_bar(scene.units)
    for tag in joint_tags(scene.geometry, block):
        picture.tag(tag)
    return picture


def draw_block(scene: ReviewScene, block: int) -> "Figure":
    """The untouched rock and the block's rim; below them the block in place, and taken out."""
    plate = Plate(2 * WIDTH + GAP, 2 * HEIGHT + GAP)
    pictures = [*evidence(scene, block), in_place(scene, block), taken_out(scene, block)]
    for place, (picture, title) in enumerate(zip(pictures, ("Untouched", "Rim", "In place", "Taken out"), strict=True)):
        picture.title(title)
        plate.place(picture, place % 2 * (WIDTH + GAP), place // 2 * (HEIGHT + GAP))
    return plate.figure
