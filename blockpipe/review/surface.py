"""The scan made ready to draw: thinned to a budget, with a size and a share of daylight for each point."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import cores
from blockpipe.core.labels import distinct_keys
from blockpipe.geometry.records import Geometry
from blockpipe.io.readers.textures import shrunk
from blockpipe.orientation import unit
from blockpipe.plotting.style import ROCK, rgb
from blockpipe.review.daylight import openness

NEIGHBOURS = 6  # discs out to this many neighbours cover all but 0.2% of a surface whose points are scattered at random
WIDEST_DISC = 5.0  # times the median radius: past this a gap is a hole in the scan, and is shown as one
MESH_DIVISIONS = 250  # a mesh's triangles are split until about this many would span it, so that shading has detail
COARSE_SHARE = 0.5  # of its area in long triangles, from which a mesh is a model of flat faces rather than a survey
DARKEST = 0.42  # median lightness to which a dark scan is raised, so that its cracks show in print
LARGEST_TEXTURE = 4096  # pixels a side; only the photos need more
MOST_SORTED = 5  # times the budget: a larger cloud is first thinned at random, which needs no sorting
GREYS = (0.15, 0.9)  # lightness of the weakest and of the strongest thousandth of a scanner's returns
SET_ASIDE = "#8c9c78"  # vegetation and masked ground, where the scan has no colours of its own


@dataclass(frozen=True, eq=False)
class DrawnSurface:
    """A cloud drawn as discs, or a mesh. Positions are local, in metres."""

    points: Floats  # (n, 3)
    normals: Floats  # (n, 3) toward the air
    index: Ints  # (n,) the scan's point that each stands for
    colors: Floats  # (n, 3) from 0 to 1
    radius: Floats  # (n,) m
    openness: Floats  # (n,) share of its sky that the rock around leaves open
    triangles: Ints | None = None  # (t, 3)
    uv: Floats | None = None  # (n, 2), with the origin at the texture's lower left
    texture: Ints | None = None  # (height, width, 3) uint8

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def grain(self) -> float:
        """Metres by which this surface may stand off the true one, through the size of its discs or triangles."""
        return float(np.median(self.radius))

    @cached_property
    def lightness(self) -> float:
        """The median, from 0 for black to 1 for white."""
        return float(np.median(self.colors[::7].mean(axis=1)))

    def toned(self, lightness: float, saturation: float = 1.0, brightest: float = 1.0) -> "DrawnSurface":
        """The same with this median lightness and share of its saturation, then dimmed so that white is `brightest`."""
        gamma = np.float32(np.log(lightness) / np.log(np.clip(self.lightness, 0.05, 0.95)))

        def tone(colors: Floats) -> Floats:
            grey = colors @ np.full((3, 1), 1 / 3, np.float32)
            return brightest * (grey + saturation * (colors - grey)) ** gamma

        levels = (255 * tone(np.repeat(np.arange(256, dtype=np.float32)[:, None] / 255, 3, axis=1))).astype(np.uint8)
        texture = None if self.texture is None else levels[:, 0][self.texture]  # it keeps its saturation
        return replace(self, colors=tone(self.colors), texture=texture)

    def part(self, keep: Bools) -> "DrawnSurface":
        """The chosen points, with the triangles that have all three corners among them."""
        return self._taking(np.flatnonzero(keep), None if self.triangles is None else _among(self.triangles, keep))

    def interior(self, chosen: Ints) -> Ints:
        """Of these points, those that share no triangle with any other: taking them out leaves no wider a hole."""
        if self.triangles is None:
            return chosen
        inside = np.zeros(len(self), bool)
        inside[chosen] = True
        inside[self.triangles[~inside[self.triangles].all(axis=1)]] = False
        return np.flatnonzero(inside)

    def reordered(self, order: Ints) -> "DrawnSurface":
        """The same surface with its points in this order. A cloud's may be repeated or left out."""
        return self._taking(order, None if self.triangles is None else np.argsort(order)[self.triangles])

    def rough(self, budget: int) -> "DrawnSurface":
        """A stand-in of at most `budget` points, quick to draw."""
        if len(self) <= budget:
            return self
        chosen, group = thin(self.points, budget, np.zeros(len(self), bool))
        rough = self._taking(chosen, None if self.triangles is None else merge_corners(self.triangles, group))
        radius = np.maximum(rough.radius, 0.7 * self.grain * np.sqrt(len(self) / len(rough)))
        return replace(rough, radius=radius, uv=None, texture=None)

    def _taking(self, keep: Ints, triangles: Ints | None) -> "DrawnSurface":
        fields = ("points", "normals", "index", "colors", "radius", "openness", "uv")
        kept = {name: getattr(self, name).take(keep, axis=0) for name in fields if getattr(self, name) is not None}
        return replace(self, triangles=triangles, **kept)


def make_surface(geometry: Geometry, budget: int, near: Bools | None = None, shaded: bool = True) -> DrawnSurface:
    """At most about `budget` points of the scan, or of those marked in `near`. Blocks keep the finest detail."""
    scan = geometry.scan
    index = np.arange(len(scan.points))
    triangles = scan.triangles
    uv = None if scan.texture is None or triangles is None else scan.uv
    if triangles is not None:
        budget //= 2  # its two triangles cost as much as the vertex itself
        if uv is not None and scan.corner_uv is not None and near is None and len(index) <= budget:
            index, triangles, uv = _split_at_seams(triangles, scan.corner_uv)
    if near is not None:
        index = np.flatnonzero(near)
        uv = None
        triangles = None if triangles is None else _among(triangles, near)
    if triangles is None and len(index) > MOST_SORTED * budget:
        index = index[np.random.default_rng(0).random(len(index), np.float32) < MOST_SORTED * budget / len(index)]
    if len(index) > budget:
        chosen, group = thin(scan.points.take(index, axis=0), budget, geometry.labels.block[index] >= 0)
        index = index[chosen]
        uv = None
        triangles = None if triangles is None else merge_corners(triangles, group)
    normals = geometry.labels.normal[index]
    surface = DrawnSurface(
        points=scan.points[index],
        normals=unit(np.where(normals.any(axis=1, keepdims=True), normals, [0.0, 0.0, 1.0])),
        index=index,
        colors=own_colors(geometry, index),
        radius=np.zeros(len(index)),
        openness=np.ones(len(index)),
        triangles=triangles,
        uv=uv,
        texture=None if uv is None or scan.texture is None else shrunk(scan.texture, LARGEST_TEXTURE),
    )
    return with_daylight(surface if triangles is None else refine(surface, budget), geometry.labels.rock, shaded)


def _among(triangles: Ints, keep: Bools) -> Ints:
    return (np.cumsum(keep) - 1)[triangles[keep[triangles].all(axis=1)]]


def _split_at_seams(triangles: Ints, corner_uv: Floats) -> tuple[Ints, Ints, Floats]:
    """A vertex for each place that one has in the texture: their originals (n,), the triangles, and uv (n, 2)."""
    corners = np.column_stack([triangles.ravel(), corner_uv.reshape(-1, 2)])
    places, which = np.unique(corners, axis=0, return_inverse=True)
    return places[:, 0].astype(int), which.reshape(-1, 3), places[:, 1:]


def own_colors(geometry: Geometry, index: Ints) -> Floats:
    """The colours (n, 3) of these points: from the file, from its texture, grey from its intensity, or plain rock."""
    scan = geometry.scan
    if scan.colors is not None:
        return scan.colors.take(index, axis=0) / np.float32(255)
    if scan.texture is not None and scan.uv is not None:
        return sample_texture(scan.texture, scan.uv[index])
    if scan.intensity is not None:
        low, high = np.percentile(scan.intensity[:: 1 + len(scan.points) // 20_000], [0.1, 99.9])
        if high > low:
            grey = np.interp(scan.intensity[index], [low, high], GREYS)
            return np.repeat(grey[:, None], 3, axis=1).astype(np.float32)
    return np.where(geometry.labels.rock[index, None], rgb(ROCK), rgb(SET_ASIDE))


def sample_texture(texture: Ints, uv: Floats) -> Floats:
    """Colours (..., 3) from 0 to 1 at coordinates (..., 2), which repeat outside the unit square."""
    height, width = texture.shape[:2]
    uv = np.where((uv < 0) | (uv > 1), uv % 1, uv)
    column = np.minimum(uv[..., 0] * width, width - 1).astype(int)
    row = np.minimum((1 - uv[..., 1]) * height, height - 1).astype(int)
    return texture[row, column, :3] / 255


def cell_keys(points: Floats, size: Floats | float) -> Ints:
    """One integer for each cube of this size, or of each point's own size (n,), in the order of x, y and z."""
    x, y, z = (((axis - axis.min()) / size).astype(np.int64) for axis in points.T)
    return (x << 42) + (y << 21) + z


def thin(points: Floats, budget: int, fine: Bools) -> tuple[Ints, Ints]:
    """Keep one point a cube, in the smallest cubes that leave at most `budget`; `fine` points get half-size cubes.

    Returns the kept points' indices (m,), and for every point (n,) which of those stands for it.
    """
    points = np.asfortranarray(points)  # each axis is passed over several times
    low, high = np.percentile(points[:: 1 + len(points) // 50_000], [2, 98], axis=0)
    size = max(0.5 * np.sqrt(np.prod(np.sort(high - low)[1:]) / budget), np.ptp(points, axis=0).max() / 2**19, 1e-6)
    while True:
        _, chosen, group = distinct_keys(cell_keys(points, np.where(fine, size / 2, size)) * 2 + fine)
        if len(chosen) <= budget:
            return chosen, group
        size *= 1.06 * (len(chosen) / budget) ** 0.6  # past the square root, since cubes with one point merge slowly


def merge_corners(triangles: Ints, group: Ints) -> Ints:
    """Triangles (t, 3) between groups of vertices, without those that collapse."""
    merged = group[triangles]
    return merged[(merged != np.roll(merged, 1, axis=1)).all(axis=1)]


def refine(surface: DrawnSurface, budget: int) -> DrawnSurface:
    """Halve a coarse mesh's long edges, giving each split triangle its own flat normal so that corners stay sharp."""
    assert surface.triangles is not None
    longest = np.linalg.norm(np.ptp(surface.points, axis=0)) / MESH_DIVISIONS
    corners = surface.points[surface.triangles]
    coarse = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1) > 4 * longest
    flat = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    area = np.linalg.norm(flat, axis=1)
    if area[coarse].sum() <= COARSE_SHARE * area.sum() or len(surface) + 3 * coarse.sum() > budget:
        return surface
    parent, weights = _split(corners[coarse], longest, budget - len(surface))
    source = surface.triangles[coarse][parent]
    flat = unit(flat[coarse])[parent]
    flat *= np.where(np.einsum("ti,tci->t", flat, surface.normals[source]) < 0, -1, 1)[:, None]
    nearest = np.take_along_axis(source, weights.argmax(axis=2), axis=1).ravel()

    def extended(values: Floats) -> Floats:
        return np.concatenate([values, (weights @ values[source]).reshape(-1, values.shape[1])])

    return replace(
        surface,
        points=extended(surface.points),
        normals=np.concatenate([surface.normals, np.repeat(flat, 3, axis=0)]),
        index=np.concatenate([surface.index, surface.index[nearest]]),
        colors=extended(surface.colors),
        uv=None if surface.uv is None else extended(surface.uv),
        triangles=np.concatenate([surface.triangles[~coarse], len(surface) + np.arange(len(nearest)).reshape(-1, 3)]),
    )


def _split(corners: Floats, longest: float, budget: int) -> tuple[Ints, Floats]:
    """Bisect triangles (t, 3, 3). Returns each part's parent (p,) and its corners' weights in it (p, 3, 3)."""
    parent = np.arange(len(corners))
    weights = np.tile(np.eye(3), (len(corners), 1, 1))
    while True:
        placed = weights @ corners[parent]
        edges = np.linalg.norm(placed - np.roll(placed, -1, axis=1), axis=2)
        long = edges.max(axis=1) > max(longest, edges.max() / 1.5)
        if not long.any() or 3 * (len(parent) + long.sum()) > budget:
            return parent, weights
        turned = (edges[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        start, end, apex = np.moveaxis(np.take_along_axis(weights[long], turned[:, :, None], axis=1), 1, 0)
        middle = (start + end) / 2
        halves = [np.stack([start, middle, apex], axis=1), np.stack([middle, end, apex], axis=1)]
        parent = np.concatenate([parent[~long], *[parent[long]] * 2])
        weights = np.concatenate([weights[~long], *halves])


def with_daylight(surface: DrawnSurface, rock: Bools, shaded: bool = True) -> DrawnSurface:
    """Fill in each point's radius and, if `shaded`, its openness. `rock` marks the scan's points of rock."""
    solid = rock[surface.index]
    if surface.triangles is not None and len(surface.triangles):
        sample = surface.points[surface.triangles[:: 1 + len(surface.triangles) // 20_000]]
        radius = np.full(len(surface), np.median(np.linalg.norm(sample - np.roll(sample, 1, axis=1), axis=2)) / 2)
        pixel = 3 * radius[0]
    else:
        radius = disc_radii(surface.points)
        radius[~solid] = np.minimum(radius[~solid], np.median(radius))
        pixel = 1.5 * np.median(radius)
    return replace(
        surface, radius=radius, openness=openness(surface.points, surface.normals, solid & shaded, float(pixel))
    )


def disc_radii(points: Floats) -> Floats:
    """Radii (n,) of discs about the points (n, 3) that just close the surface, however the density varies."""
    from scipy.spatial import cKDTree

    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    reach = np.empty(len(points))
    reach[tree.indices] = tree.query(points[tree.indices], [min(NEIGHBOURS + 1, len(points))], workers=cores())[0][:, 0]
    usual = np.median(reach[reach > 0]) if reach.any() else 1e-3
    return np.clip(reach, usual / 4, WIDEST_DISC * usual)
