"""What the window draws over the scene: north, a scale bar, and marks that show through rock."""

from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from matplotlib import get_data_path
from vtkmodules.vtkCommonCore import VTK_FONT_FILE
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkPolyDataMapper2D, vtkTextActor

from blockpipe.core.arrays import Floats
from blockpipe.core.display import DisplayUnits
from blockpipe.plotting.style import INK, PAPER, rgb
from blockpipe.review.camera import Camera
from blockpipe.review.furniture import FlatShape, LabelRoom, Stroke, Tag, compass, scale_bar, stroke_shapes
from blockpipe.review.viewer.actors import as_bytes

TYPE = 13  # pixels


class Overlay:
    """Flat shapes and words, placed in pixels from the top left of the 3D view."""

    def __init__(self, renderer: Any, units: DisplayUnits) -> None:
        self.units = units
        self.renderer = renderer
        self.strokes: list[Stroke] = []
        self.tags: list[Tag] = []
        self._words: list[Any] = []
        self._shapes: Any = vtkActor2D(mapper=vtkPolyDataMapper2D())
        renderer.AddViewProp(self._shapes)

    def follow(self, camera: Camera) -> None:
        """Lay everything out for this view."""
        (ring, north), (bar, length) = compass(camera, TYPE), scale_bar(camera, TYPE, self.units)
        shapes = [*ring, *bar, *(shape for stroke in self.strokes for shape in stroke_shapes(stroke, camera))]
        words, room = [(place, text, INK) for place, text in (north, length)], LabelRoom(camera)
        for tag in self.tags:
            place = camera.project(tag.point)[:2]
            spot = room.claim(place, tag.text, TYPE)
            if spot is not None:
                shapes.append(FlatShape(np.array([place, spot]), INK, 1.0))
                words.append((spot, tag.text, tag.color))
        self._shapes.GetMapper().SetInputData(_as_mesh(shapes, camera.height))
        while len(self._words) < len(words):
            self._words.append(self._new_word(framed=len(self._words) >= 2))
        for index, actor in enumerate(self._words):
            actor.SetVisibility(index < len(words))
        for actor, ((x, y), text, color) in zip(self._words, words, strict=False):
            actor.SetInput(text)
            actor.SetPosition(round(x), round(camera.height - y))
            actor.GetTextProperty().SetColor(*rgb(color))

    def _new_word(self, framed: bool) -> Any:
        actor = vtkTextActor()
        look = actor.GetTextProperty()
        look.SetFontFamily(VTK_FONT_FILE)
        look.SetFontFile(str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
        look.SetFontSize(TYPE)
        look.SetJustificationToCentered()
        look.SetVerticalJustificationToCentered()
        look.SetBackgroundColor(*rgb(PAPER))
        look.SetBackgroundOpacity(1.0 if framed else 0.8)
        look.SetFrame(framed)
        look.SetFrameColor(*rgb(INK))
        self.renderer.AddViewProp(actor)
        return actor


def _as_mesh(shapes: list[FlatShape], height: int) -> pv.PolyData:
    """Convex polygons in the order of drawing; a line becomes a strip along each of its segments."""
    polygons = [(polygon, shape.color) for shape in shapes for polygon in _polygons(shape)]
    counts = np.array([len(polygon) for polygon, _ in polygons])
    flat = np.concatenate([polygon for polygon, _ in polygons])
    cells = np.insert(np.arange(len(flat)), np.cumsum(counts) - counts, counts)
    mesh = pv.PolyData(np.column_stack([flat[:, 0], height - flat[:, 1], np.zeros(len(flat))]), cells)
    mesh.point_data["colors"] = as_bytes(np.repeat(rgb([color for _, color in polygons]), counts, axis=0))
    return mesh


def _polygons(shape: FlatShape) -> list[Floats]:
    if not shape.width:
        return [shape.points]
    start, end = shape.points[:-1], shape.points[1:]
    along = (end - start) * shape.width / 2 / np.maximum(np.linalg.norm(end - start, axis=1, keepdims=True), 1e-9)
    aside, start, end = along[:, ::-1] * [1, -1], start - along / 2, end + along / 2
    return list(np.stack([start - aside, end - aside, end + aside, start + aside], axis=1))
