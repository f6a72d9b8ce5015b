"""The window's 3D picture: the scan, the traces, the blocks, and the chosen block opened up."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.orientation import unit
from blockpipe.plotting.style import INK, PAPER, UNCLOSED, set_color
from blockpipe.results.counting import are_likely
from blockpipe.review.camera import Camera, close_up, fit
from blockpipe.review.colorings import OWN
from blockpipe.review.furniture import Stroke, Tag
from blockpipe.review.marks import framing, joint_tags, standing_marks
from blockpipe.review.viewer.actors import Stage, as_bytes, triangle_mesh
from blockpipe.review.viewer.choices import Choices
from blockpipe.review.viewer.joints import evidence, joint_marks, trace_segments
from blockpipe.review.viewer.overlay import Overlay
from blockpipe.review.viewer.rock import Rock, depth_at_origin
from blockpipe.review.viewer.scene import WindowScene

SLOW_FRAME = 0.06  # s
GLIDE = 0.4  # s that the camera or a block takes to move
CLOSE_UP = 1.5  # times the finest pixel, at the least, so that a small block is seen among its cracks
MOST_POSSIBLE = 25  # blocks outlined on the whole face, the first in the list: the rims of more would hide the rock
TINT = 0.2  # opacity of the chosen block's face, whose cracks are being judged
RING = 0.3  # m, the radius of the ring where the scan ends too soon

Marks = tuple[list[Stroke], list[Tag]]


class Display:
    """Draws a scene in a plotter."""

    def __init__(self, scene: WindowScene, plotter: Any) -> None:
        self.scene = scene
        self.plotter = plotter
        self.stage = Stage(plotter)
        self.rock = Rock(self.stage, scene)
        self.overlay = Overlay(plotter.renderer, scene.units)
        self.chosen: int | None = None
        self.out = False  # whether the chosen block is slid out
        self.paint: Callable[[], None] | None = None  # set while someone is watching
        self._choices = Choices()
        self._shown: Ints = np.empty(0, int)
        self._marks: dict[str, Marks] = {}
        self._slow = False
        self._stale = False  # whether a tool has marked something since the last frame
        plotter.renderer.AddObserver("StartEvent", lambda *_: self._lay_out())

    def _lay_out(self) -> None:
        marks = [marks for name, marks in self._marks.items() if name == "tool" or not self._choices.bare]
        self.overlay.strokes = [stroke for strokes, _ in marks for stroke in strokes]
        self.overlay.tags = [tag for _, tags in marks for tag in tags]
        self.overlay.follow(self.stage.camera)

    def show(self, scene: WindowScene, choices: Choices, ids: Ints, chosen: int | None, joints: list[int]) -> None:
        """Draw these blocks, with one of them `chosen`, and these joints."""
        self.out = self.out and chosen == self.chosen and scene is self.scene
        drawn = are_likely(scene.result)[ids] | (choices.kind == "possible") | (ids == chosen)
        drawn[np.flatnonzero(~drawn)[:MOST_POSSIBLE]] = True
        self.scene, self._choices, self._shown, self.chosen = scene, choices, ids[drawn], chosen
        for group in ("blocks", "lines"):
            self.stage.clear(group)
        if not choices.bare:
            self._add_traces()
            self._add_blocks()
            for joint in joints:
                self._add_line("lines", *evidence(scene.geometry, joint), 4, scene.lift, PAPER)
        marks = [joint_marks(scene.geometry, joint) for joint in joints]
        self._marks["joints"] = [s for strokes, _ in marks for s in strokes], [t for _, tags in marks for t in tags]
        self._show_chosen(self.out)

    def mark(self, strokes: list[Stroke], tags: list[Tag]) -> None:
        """Show what a tool is drawing."""
        self._marks["tool"] = strokes, tags
        self._stale = True

    def draw_if_stale(self) -> None:
        if self._stale:
            self.draw()

    def _add_line(self, group: str, segments: Floats, color: str, width: float, lift: float, halo: str) -> None:
        self.stage.add_lines(group, segments, halo, width + 2, lift)
        self.stage.add_lines(group, segments, color, width, lift)

    def _add_traces(self) -> None:
        geometry, lift = self.scene.geometry, self.scene.lift
        for set_id in np.unique(geometry.traces.set) if self._choices.traces else ():
            self.stage.add_lines(
                "lines", trace_segments(geometry, geometry.traces.set == set_id), set_color(set_id), 1.5, lift
            )
        turn = np.linspace(0, 2 * np.pi, 17)[:, None]
        right, up = Camera(np.zeros(3), self.scene.toward_face, 1, 1, 1).frame[:2]
        rings = geometry.unclosed[:, None] + RING * (np.cos(turn) * right + np.sin(turn) * up)
        self.stage.add_lines(
            "lines", np.stack([rings[:, :-1], rings[:, 1:]], 2).reshape(-1, 2, 3), UNCLOSED, 2, 2 * RING
        )

    def _add_blocks(self) -> None:
        """Likely blocks are filled and possible ones are not. Round a chosen one, all are outlines."""
        scene, style, ids = self.scene, self._choices.style, self._shown
        if style == "hidden":
            return
        scenario, likely = scene.scenario_named(self._choices.scenario), are_likely(scene.result)
        if self.chosen is None and style == "solids":
            self.stage.add_blocks("blocks", scene.layers(ids[likely[ids]], scenario))
        elif self.chosen is not None:
            ids = scene.outlined(ids, self.chosen)
        colors = np.array(scene.colors(scenario), str)[ids]
        for color in np.unique(colors).tolist():
            alike = ids[colors == color]
            rims = np.concatenate([scene.rim_segments(block) for block in alike])
            self._add_line("blocks", rims, color, 2, float(scene.lifts[alike].mean()), INK)

    def _show_chosen(self, out: bool) -> None:
        """Its own rock shows, tinted if among solids, until it slides out."""
        scene, choices = self.scene, self._choices
        block = None if choices.bare else self.chosen
        opened = block if out else None
        self.rock.show(scene, OWN if choices.bare else choices.coloring, choices.shaded, opened, choices.bare)
        self.stage.clear("socket")
        self.stage.clear("moving")
        self._marks["block"] = [], []
        if block is not None:
            self._add_solid(block, out)
            strokes, tags = ([], []) if out else standing_marks(scene, block, scene.scenario_named(choices.scenario))
            self._marks["block"] = strokes, joint_tags(scene.geometry, block) + tags

    def _add_solid(self, block: int, out: bool) -> None:
        scene, stage, solid = self.scene, self.stage, self.scene.solids[block]
        color = scene.colors(scene.scenario_named(self._choices.scenario))[block]
        colors = as_bytes(scene.triangle_colors(block, color))
        over, filled = scene.lift + scene.lifts[block], self._choices.style == "solids"

        def part(chosen: Bools) -> Any:
            mesh = triangle_mesh(solid.vertices, solid.triangles[chosen])
            mesh.cell_data["colors"] = colors[chosen]
            return mesh

        if out:
            stage.add("socket", part(~solid.exposed), scene.lifts[block], culling="front")
            stage.add_lines("socket", solid.vertices[solid.creases], INK, 1.5, over)
        if filled and not out:
            stage.add("socket", part(solid.exposed), over, hides=False, culling="back", opacity=TINT)
            stage.add_lines(
                "socket", solid.vertices[solid.creases], color, 1.5, over + scene.geometry.blocks[block].depth
            )
        for joint in np.unique(scene.geometry.blocks[block].contacts.joint):
            stage.add_lines("socket", *evidence(scene.geometry, joint), 2.5, scene.lift)
        self._add_line("socket", scene.rim_segments(block), INK, 2.5, over, PAPER)
        if out:
            stage.add("moving", part(np.ones(len(colors), bool)), culling="back")
            stage.add_lines("moving", solid.vertices[np.vstack([solid.rim, solid.creases])], INK, 1.5, solid.size / 150)
            stage.shift("moving", scene.removal_path(block).sum(axis=0))

    def whole_face(self) -> Camera:
        camera = self.stage.camera
        return fit(self.scene.outline, self.scene.toward_face, camera.width, camera.height)

    def close_up(self, block: int) -> Camera:
        """A view of the chosen block with its marks, or with the place that it slides out to."""
        camera, solid = self.stage.camera, self.scene.solids[block]
        shown, margin = framing(solid, self._marks["block"][0]), 0.3
        if self.out:
            shown, margin = np.vstack([shown, shown + self.scene.removal_path(block).sum(axis=0)]), 0.15
        view = close_up(shown, self.scene.toward(block), camera.width, camera.height, margin)
        pixel = max(view.pixel, CLOSE_UP * self.rock.finest)
        return replace(view, pixel=pixel, ahead=view.ahead * pixel / view.pixel)

    def slide(self, block: int) -> None:
        """Slide the chosen block out of its socket, or back."""
        self.out = not self.out
        self._show_chosen(out=True)
        self.glide(self.close_up(block), self.scene.removal_path(block))
        self._show_chosen(self.out)

    def glide(self, to: Camera, path: Floats | None = None) -> None:
        """Move the camera, and with it the chosen block along its two moves (2, 3). The last frame is left to draw."""
        start, began = self.stage.camera, time.monotonic()
        while self.paint and (elapsed := (time.monotonic() - began) / GLIDE + 0.1) < 1:
            share = elapsed**2 * (3 - 2 * elapsed)
            focus = start.focus + share * (to.focus - start.focus)
            toward = unit(start.toward + share * (to.toward - start.toward))
            self.stage.look(
                replace(to, focus=focus, toward=toward, pixel=start.pixel * (to.pixel / start.pixel) ** share)
            )
            if path is not None:
                self.stage.shift("moving", np.clip(2 * (share if self.out else 1 - share) - np.arange(2), 0, 1) @ path)
            self.draw(moving=True)
        self.stage.look(to)

    def draw(self, moving: bool = False) -> None:
        """Render. While the view is `moving`, a scan that is slow to draw is thinned."""
        self._stale = moving
        self.rock.choose(moving, self._slow)
        if self.paint:
            began = time.monotonic()
            self.paint()
            self._slow = self._slow if moving and self._slow else time.monotonic() - began > SLOW_FRAME

    def settle(self) -> None:
        """Bring the focus onto the rock in the middle of the view, so that it turns about what is being looked at."""
        camera = self.stage.camera
        points = self.rock.surfaces.get("rough", self.scene.surface).points
        middle = replace(camera, width=camera.height // 8, height=camera.height // 8).shows(points)
        if middle.any():
            depth = float(((points[middle] - camera.focus) @ camera.toward).max())
            self.stage.look(replace(camera, focus=camera.focus + depth * camera.toward, ahead=camera.ahead - depth))

    def block_at(self, pixel: Floats) -> int | None:
        """The smallest block at a column and row (2,); if that is already chosen, the next larger one there."""
        camera, hits = self.stage.camera, {}
        for block in self._shown.tolist():
            solid = self.scene.solids[block]
            if np.linalg.norm(camera.project(solid.middle)[:2] - pixel) * camera.pixel <= solid.size / 2:
                corners = camera.project(solid.vertices)[solid.triangles[solid.exposed]] - [*pixel, 0]
                hits[block] = depth_at_origin(corners, camera.ahead / camera.pixel) * camera.pixel
        front = max(hits.values(), default=-np.inf)
        reach = 2 * self.scene.lifts[list(hits)].max(initial=0)
        stack = [block for block, depth in hits.items() if depth > front - reach]
        stack.sort(key=lambda block: self.scene.table["volume"][block])
        if self.chosen in stack:
            return stack[(stack.index(self.chosen) + 1) % len(stack)]
        return stack[0] if stack else None
