"""What a click on the rock does. Each tool gathers places, shows them, and then calls the editor or measures."""

from typing import TYPE_CHECKING

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.errors import BlockpipeError
from blockpipe.plotting.style import FORCE, INK
from blockpipe.results.edits.drawing import patch_at, plane_of
from blockpipe.review.furniture import Stroke, Tag
from blockpipe.review.measuring import distance_text
from blockpipe.review.viewer.joints import joint_near
from blockpipe.review.viewer.rock import place_at
from blockpipe.review.words import plane_text
from blockpipe.traces.snapping import snap

if TYPE_CHECKING:
    from blockpipe.review.viewer.viewer import Viewer

BESIDE = 8.0  # pixels from a trace within which a click chooses its joint
DOT = 2.0  # pixels, half the width of the mark of a click
LASSO_CORNERS = 40  # that are stored
BEHIND = 0.3  # m behind the rock that shows in a lasso, to which it reaches


class Tool:
    """Choosing blocks, and the base of the other tools."""

    key = "1"
    name = "Blocks"
    hint = "Click a block, and again for a larger one round it. Drag to turn, drag with Shift to move, scroll to zoom."
    sees_rock = False  # whether blocks are hidden while it is in use, but for the chosen one

    def __init__(self, viewer: "Viewer") -> None:
        self.viewer = viewer
        self.display = viewer.display
        self.places: list[Floats] = []

    def click(self, pixel: Floats, ctrl: bool) -> None:
        if (block := self.display.block_at(pixel)) is not None:
            self.viewer.select(block)

    def finish(self) -> None:
        """Enter was pressed."""

    def take_back(self) -> None:
        """Backspace was pressed."""
        self.places = self.places[:-1]
        self.draw()

    def draw(self, *tags: Tag) -> None:
        """Show the places so far, and the line through them."""
        camera, line = self.display.stage.camera, self.line()
        dots = [
            Stroke(place + np.outer([-DOT, DOT], camera.pixel * camera.frame[0]), FORCE, 6) for place in self.places
        ]
        self.display.mark([Stroke(line, FORCE, 2)] * (len(line) > 1) + dots, list(tags))

    def line(self) -> Floats:
        return np.reshape(self.places, (-1, 3))

    def rock_at(self, pixel: Floats) -> Floats:
        place = self.display.rock.point_at(pixel)
        if place is None:
            raise BlockpipeError("there is no rock under the pointer")
        return place

    @property
    def origin(self) -> Floats:
        return self.viewer.result.geometry.scan.origin


class ChooseJoints(Tool):
    key = "j"
    name = "Joints"
    hint = (
        "Click a trace or a facet to choose its joint. Click with Ctrl to add another: for a spacing, or for a block."
    )
    sees_rock = True

    def click(self, pixel: Floats, ctrl: bool) -> None:
        geometry, chosen = self.viewer.result.geometry, self.viewer.joints
        within = max(BESIDE * self.display.stage.camera.pixel, self.display.scene.lift)
        joint = joint_near(geometry, self.rock_at(pixel), within)
        if joint is None and ctrl:
            raise BlockpipeError("no joint shows there. Draw its trace (t) or pick its patch (p) to add one")
        others = [one for one in chosen if one != joint] if ctrl else []
        self.viewer.select_joints(others + ([] if joint is None or (ctrl and joint in chosen) else [joint]))


class DrawTrace(Tool):
    key = "t"
    name = "Trace"
    hint = "Click along a crack; with Ctrl the line goes straight. Enter adds its joint, Backspace takes a click back."
    sees_rock = True

    def __init__(self, viewer: "Viewer") -> None:
        super().__init__(viewer)
        self.legs: list[Floats] = []

    def click(self, pixel: Floats, ctrl: bool) -> None:
        geometry, place = self.viewer.result.geometry, self.rock_at(pixel)
        if self.places:
            ends = np.array([self.places[-1], place])
            self.legs.append(ends if ctrl else snap(geometry.scan, ends, geometry.spacing))
            self.places[-1], place = self.legs[-1][[0, -1]]
        self.places.append(place)
        self.draw()

    def line(self) -> Floats:
        return np.vstack([np.empty((0, 3)), *self.legs])

    def take_back(self) -> None:
        self.legs = self.legs[:-1]
        super().take_back()

    def finish(self) -> None:
        if not self.legs:
            raise BlockpipeError("a trace needs two clicks or more")
        self.viewer.edit(lambda editor: editor.draw_trace(self.line() + self.origin, snap=False))
        self.places, self.legs = [], []
        self.draw()


class PickPatch(Tool):
    key = "p"
    name = "Patch"
    hint = "Click a flat patch of rock to take it for a joint."
    sees_rock = True

    def click(self, pixel: Floats, ctrl: bool) -> None:
        place = self.rock_at(pixel)
        self.viewer.edit(lambda editor: editor.pick_patch(place + self.origin))


class Lasso(Tool):
    key = "o"
    name = "Lasso"
    hint = "Drag a loop round soil, a bush or mesh, to set it aside. Drag with Shift to move the view."
    sees_rock = True

    def click(self, pixel: Floats, ctrl: bool) -> None:
        raise BlockpipeError("hold the button down, and drag a loop")

    def drag(self, path: Floats, ended: bool) -> None:
        loop = place_at(self.display.stage.camera, np.vstack([path, path[:1]]), 0)
        self.display.mark([] if ended else [Stroke(loop, FORCE, 2)], [])
        if ended:
            self.viewer.attempt(lambda: self._set_aside(path))

    def _set_aside(self, path: Floats) -> None:
        import shapely

        camera = self.display.stage.camera
        path = path[:: 1 + len(path) // LASSO_CORNERS]
        seen = camera.project(self.display.scene.surface.points)
        seen = seen[seen[:, 2] * camera.pixel < camera.ahead]
        seen = seen[shapely.intersects_xy(shapely.Polygon(path), *seen[:, :2].T)] if len(path) > 2 else seen[:0]
        if not len(seen):
            raise BlockpipeError("the loop holds none of the scan's points")
        # What shows is the nearest point in each of some squares; rock hidden further back must stay.
        side = 4 * max(self.display.scene.surface.grain / camera.pixel, 2)
        square = np.unique(seen[:, :2] // side, axis=0, return_inverse=True)[1].ravel()
        front = np.full(square.max() + 1, -np.inf)
        np.maximum.at(front, square, seen[:, 2])
        low, high = front.min() - BEHIND / camera.pixel, front.max() + 1
        outline, depth = place_at(camera, path, (low + high) / 2) + self.origin, (high - low) / 2 * camera.pixel
        self.viewer.edit(lambda editor: editor.lasso(outline, toward=camera.toward, depth=depth))


class MeasureDistance(Tool):
    key = "d"
    name = "Distance"
    hint = "Click two places for the distance between them, and the plunge and trend of the line."
    sees_rock = True

    def click(self, pixel: Floats, ctrl: bool) -> None:
        self.places = [*self.places[: len(self.places) % 2], self.rock_at(pixel)]
        self.draw()
        if len(self.places) == 2:
            units, step = self.display.scene.units, self.places[1] - self.places[0]
            self.draw(Tag(self.places[0] + step / 2, units.text(float(np.linalg.norm(step)), "m"), INK))
            self.viewer.say(distance_text(step, units))
        else:
            self.viewer.say("From " + ", ".join(f"{value:.2f}" for value in self.places[0] + self.origin))


class MeasureOrientation(Tool):
    key = "a"
    name = "Orientation"
    hint = (
        "Click for the dip and dip direction there. Click with Ctrl on three places or more for the plane through them."
    )
    sees_rock = True

    def click(self, pixel: Floats, ctrl: bool) -> None:
        place = self.rock_at(pixel)
        self.places = [*self.places, place] if ctrl else [place]
        self.draw()
        if ctrl and len(self.places) < 3:
            return self.viewer.say("A plane needs three places.")
        points = self.line() if ctrl else patch_at(self.viewer.result.geometry, place, None)
        normal, misfit = plane_of(points)
        units = self.display.scene.units
        self.draw(Tag(place, plane_text(normal), INK))
        self.viewer.say(
            f"Dip/dip direction {plane_text(normal)}, from {len(points):,} points over "
            f"{units.text(float(np.linalg.norm(np.ptp(points, axis=0))), 'm')}, {units.text(1000 * misfit, 'mm')} rms."
        )


class CutSection(Tool):
    key = "e"
    name = "Section"
    hint = "Click a place for a vertical section through it, with its blocks and bolts."

    def click(self, pixel: Floats, ctrl: bool) -> None:
        self.places = [self.rock_at(pixel)]
        self.draw()
        self.viewer.on_section(self.places[0] + self.origin)


TOOLS = (Tool, ChooseJoints, DrawTrace, PickPatch, Lasso, MeasureDistance, MeasureOrientation, CutSection)
