"""The scan and its blocks as PyVista actors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkInformation
from vtkmodules.vtkRenderingOpenGL2 import vtkOpenGLActor

from blockpipe.arrays import Floats, Ints
from blockpipe.review.camera import AMBIENT, DIRECT, LIGHT, STEEPEST_DISC, Camera, shadow
from blockpipe.review.skin import Skin
from blockpipe.review.solids import Solid, rims
from blockpipe.review.style import INK, PAPER, RIM_WIDTH, rgb

SIZE_STEP = 1.5  # OpenGL draws all points of an actor alike, so discs are grouped in sizes this far apart
LARGEST_POINT = 250.0  # pixels
LIT = {"ambient": AMBIENT, "diffuse": DIRECT, "specular": 0.0}
TILTED_DISC = f"""
  vec3 facing = normalize(normalVCVSOutput);
  vec2 across = (2.0 * gl_PointCoord - 1.0) * vec2(1.0, -1.0);
  float rise = -dot(facing.xy, across) / ((facing.z < 0.0 ? -1.0 : 1.0) * max(abs(facing.z), {STEEPEST_DISC}));
  float outward = dot(across, across) + rise * rise;
  if (outward > 1.0 && length(across) * discPixels > 0.75) {{ discard; }}
  gl_FragDepth = gl_FragCoord.z - discDepth * (rise - min(outward, 1.0));
"""
"""Cuts a square point to the disc that lies in the surface, and sinks its edge so that the nearest point shows."""


def triangle_mesh(points: Floats, triangles: Ints) -> pv.PolyData:
    return pv.PolyData.from_regular_faces(np.asarray(points, np.float32), triangles)


def line_mesh(segments: Floats) -> pv.PolyData:
    """Separate segments (s, 2, 3)."""
    cells = np.insert(np.arange(2 * len(segments)).reshape(-1, 2), 0, 2, axis=1)
    return pv.PolyData(segments.reshape(-1, 3).astype(np.float32), lines=cells.ravel())


def as_bytes(colors: Floats) -> Ints:
    return (255 * np.clip(colors, 0, 1)).astype(np.uint8)


@dataclass(frozen=True)
class _Discs:
    actor: Any
    radius: float  # m


class Stage:
    """A plotter with our light and a parallel projection, which keeps discs and blocks right as the camera moves."""

    def __init__(self, plotter: pv.Plotter, lift: float, line_scale: float = 1.0) -> None:
        self.plotter, self.lift, self.line_scale = plotter, lift, line_scale
        self.ahead = np.inf  # m before the focus at which rock is cut away
        self._groups: dict[str, list[Any]] = {}
        self._discs: dict[str, list[_Discs]] = {}
        self._lifted: dict[str, list[Any]] = {}
        plotter.set_background(PAPER)
        plotter.enable_parallel_projection()
        plotter.add_light(pv.Light(position=tuple(LIGHT), focal_point=(0, 0, 0), light_type="camera light"))
        plotter.renderer.AddObserver("StartEvent", lambda *_: self._follow_camera())

    @property
    def camera(self) -> Camera:
        """Where the plotter is looking."""
        eye, (width, height) = self.plotter.camera, self.plotter.window_size
        toward = -np.array(eye.direction)
        return Camera(np.array(eye.focal_point), toward, 2 * eye.parallel_scale / height, width, height, self.ahead)

    def look(self, camera: Camera) -> None:
        """Move the plotter's camera."""
        eye, self.ahead = self.plotter.camera, camera.ahead
        eye.SetFocalPoint(*camera.focus)
        eye.SetPosition(*(camera.focus + camera.toward * 10 * camera.pixel * camera.width))
        eye.SetViewUp(0, 0, 1)
        eye.SetParallelScale(camera.pixel * camera.height / 2)
        self.plotter.camera_set = True

    def clear(self, group: str) -> None:
        """Remove a group of actors."""
        for actor in self._groups.pop(group, []):
            self.plotter.renderer.RemoveActor(actor)
        self._discs.pop(group, None)
        self._lifted.pop(group, None)

    def actors(self, group: str) -> list[Any]:
        return self._groups.get(group, [])

    def add(self, group: str, mesh: pv.PolyData, lifted: bool = False, **style: Any) -> Any:
        """Add a mesh to a group. A `lifted` one is drawn a little toward the eye, and hides nothing."""
        colors = {"scalars": "colors", "rgb": True} if "colors" in mesh.array_names else {}
        actor = self.plotter.add_mesh(mesh, reset_camera=False, render=False, **(LIT | colors | style))
        actor.prop.interpolation = "flat" if mesh.point_data.active_normals is None else "gouraud"
        self._groups.setdefault(group, []).append(actor)
        if lifted:
            keys = vtkInformation()
            keys.Set(vtkOpenGLActor.GLDepthMaskOverride(), 0)
            actor.SetPropertyKeys(keys)
            self._lifted.setdefault(group, []).append(actor)
        return actor

    def add_skin(self, group: str, skin: Skin) -> None:
        """Add the scan, as a mesh or as discs."""
        shade = shadow(skin.openness)[:, None]
        if skin.triangles is None:
            self._add_discs(group, skin, as_bytes(skin.colors * shade))
        elif len(skin.triangles):
            mesh, texture = triangle_mesh(skin.points, skin.triangles), None
            mesh["colors"] = as_bytes(skin.colors * shade if skin.texture is None else shade.repeat(3, axis=1))
            if skin.texture is not None:
                mesh.active_texture_coordinates = np.asarray(skin.uv, np.float32)
                texture = pv.Texture(np.ascontiguousarray(skin.texture))
                texture.interpolate = texture.mipmap = True
            self.add(group, _with_normals(mesh, skin, slice(None)), texture=texture)

    def add_blocks(self, group: str, faces: list[tuple[Solid, str]]) -> None:
        """Add blocks, in the order of painting, after the scan. Each is whole, so that it also shows from behind."""
        if not faces:
            return
        solids = [solid for solid, _ in faces]
        starts = np.cumsum([0, *(len(solid.vertices) for solid in solids)])
        points = np.concatenate([solid.vertices for solid in solids])
        triangles = np.concatenate([solid.triangles + start for solid, start in zip(solids, starts, strict=False)])
        colors = as_bytes(np.repeat(rgb([color for _, color in faces]), [len(s.triangles) for s in solids], axis=0))
        for lifted, chosen in ((False, slice(None)), (True, np.concatenate([solid.exposed for solid in solids]))):
            mesh = triangle_mesh(points, triangles[chosen])
            mesh.cell_data["colors"] = colors[chosen]
            self.add(group, mesh, lifted, culling="back")
        self.add_lines(group, rims(solids), INK, RIM_WIDTH)

    def add_lines(self, group: str, segments: Floats, color: str, width: float) -> None:
        """Add segments (s, 2, 3) that lie on the surface."""
        if len(segments):
            self.add(group, line_mesh(segments), True, color=color, line_width=width * self.line_scale, lighting=False)

    def _add_discs(self, group: str, skin: Skin, colors: Ints) -> None:
        sizes = np.round(np.log(skin.radius / skin.grain) / np.log(SIZE_STEP)) if len(skin) else np.empty(0)
        for size in np.unique(sizes):
            chosen = sizes == size
            cloud = pv.PolyData(skin.points[chosen].astype(np.float32))
            cloud["colors"] = colors[chosen]
            actor = self.add(group, _with_normals(cloud, skin, chosen), style="points")
            actor.GetShaderProperty().AddFragmentShaderReplacement("//VTK::Depth::Impl", True, TILTED_DISC, False)
            self._discs.setdefault(group, []).append(_Discs(actor, skin.grain * SIZE_STEP**size))

    def _follow_camera(self) -> None:
        camera, eye = self.camera, self.plotter.camera
        for actor in (actor for group in self._lifted.values() for actor in group):
            actor.SetPosition(*(camera.toward * self.lift))
        bounds = np.reshape(self.plotter.renderer.ComputeVisiblePropBounds(), (3, 2))
        reach = float(np.linalg.norm(np.abs(bounds - camera.focus[:, None]).max(axis=1))) + self.lift
        front = min(reach, self.ahead)
        eye.SetClippingRange(eye.GetDistance() - front, eye.GetDistance() + reach)
        for discs in (discs for group in self._discs.values() for discs in group):
            pixels = float(np.clip(discs.radius / camera.pixel, 1, LARGEST_POINT / 2))
            discs.actor.GetProperty().SetPointSize(2 * pixels)
            uniforms = discs.actor.GetShaderProperty().GetFragmentCustomUniforms()
            uniforms.SetUniformf("discPixels", pixels)
            uniforms.SetUniformf("discDepth", pixels * camera.pixel / (front + reach))


def _with_normals(mesh: pv.PolyData, skin: Skin, chosen: Any) -> pv.PolyData:
    mesh.point_data.active_normals = skin.normals[chosen].astype(np.float32)
    return mesh
