"""A result made ready to draw. The window, the pictures and the report all show this one scene."""

from functools import cached_property
from typing import Any

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints, Table
from blockpipe.core.errors import BlockpipeError
from blockpipe.orientation import unit
from blockpipe.plotting.style import BLOCK, REJECTED, SafetyScale, rgb, set_color
from blockpipe.results.counting import are_hazards, are_likely
from blockpipe.results.result import Result
from blockpipe.review.cache import Arrays, PictureCache
from blockpipe.review.camera import Camera, face_normal, is_face, oblique
from blockpipe.review.photos import Photographer
from blockpipe.review.polylines import chains, joined
from blockpipe.review.raster import in_view
from blockpipe.review.solids import Layer, Solid, bounding_planes, is_within, make_solid, silhouette
from blockpipe.review.surface import DARKEST, DrawnSurface, make_surface
from blockpipe.review.words import MODES, row_of

PICTURE_POINTS = 300_000  # in the report's 3D view, which is for finding one's way: the photos take every point
OUTLINE_POINTS = 30_000  # of the scan, that frame a view of it
TIER_RATIO = 2.0  # blocks within this ratio of volume are painted together, and their outlines may cross
MOST_NEIGHBOURS = 60  # outlined round a chosen block; the lines of more would hide its own joints
MUTED_COLOR = 0.45  # share of its own saturation that the scan keeps about a socket, so that only joints are bright
MUTED_LIGHTNESS, BRIGHTEST = 0.83, 0.9  # its median lightness there, before it is dimmed to stand off white paper


class ReviewScene:
    """The scan, the blocks, and how each block is coloured. A scenario is an index, or None for the governing one."""

    def __init__(self, result: Result, points: int = PICTURE_POINTS, cache: PictureCache | None = None) -> None:
        self.result = result
        self.geometry = result.geometry
        self.assessment = result.assessment
        self.scale = SafetyScale.for_target(result.assessment.target)
        self.ranked: Ints = np.argsort(result.assessment.blocks["rank"], kind="stable")
        self.budget = points
        self.units = result.site.project.display
        self.hazard = are_hazards(result)
        self.cache = cache or PictureCache()
        self.photographer = Photographer(result.geometry, self.cache)
        self._planes: dict[int, Floats] = {}
        self._rims: dict[int, tuple[list[Floats], list[Floats]]] = {}
        self._silhouettes: dict[tuple[int, bytes], list[Floats]] = {}

    @cached_property
    def likely(self) -> Bools:
        """Which blocks (b,) count in the totals, by the verdicts as they first stood."""
        return are_likely(self.result)

    @cached_property
    def surface(self) -> DrawnSurface:
        surface = make_surface(self.geometry, self.budget)
        return surface.toned(DARKEST) if surface.lightness < DARKEST else surface

    @cached_property
    def solids(self) -> list[Solid]:
        return [make_solid(block) for block in self.geometry.blocks]

    @cached_property
    def table(self) -> Table:
        """The table of blocks, without the verdicts, which may change."""
        table = {name: column for name, column in self.result.blocks.items() if name not in ("verdict", "note")}
        return table | {"confidence": np.array([block.confidence for block in self.geometry.blocks], float)}

    @property
    def lift(self) -> float:
        """Metres by which the drawn scan may stand off the true surface."""
        return float(self._lifts["scan"])

    @property
    def lifts(self) -> Floats:
        """Metres (b,) toward the eye by which each block is drawn. A large block follows the scan more loosely."""
        return self._lifts["blocks"]

    @cached_property
    def _lifts(self) -> Arrays:
        return self.cache.get(f"lifts {self.budget}", self._measure_lifts)

    def _measure_lifts(self) -> Arrays:
        from scipy.spatial import cKDTree

        tree = cKDTree(self.surface.points, leafsize=64, balanced_tree=False, compact_nodes=False)
        return {"scan": np.array(self.scan_lift()), "blocks": np.array([self.lift_of(s, tree) for s in self.solids])}

    def scan_lift(self) -> float:
        return 2 * self.surface.grain + 3 * self.geometry.noise

    def lift_of(self, solid: Solid, tree: Any) -> float:
        """One of the `lifts`, given a k-d tree of the drawn scan."""
        farthest = solid.size / 25
        gaps = np.minimum(tree.query(solid.face_points[::3], distance_upper_bound=farthest)[0], farthest)
        return self.scan_lift() + 3.5 * max(np.sort(gaps)[int(0.85 * len(gaps))] - 0.7 * self.surface.grain, 0)

    @cached_property
    def outline(self) -> Floats:
        """Points (n, 3) that a view of the whole site must hold: the face and what shows of every block."""
        scan = self.geometry.scan
        index = np.arange(0, len(scan.points), 1 + len(scan.points) // OUTLINE_POINTS)
        points = scan.points[index]
        if scan.triangles is not None and len(scan.points) < OUTLINE_POINTS / 10:  # its triangles may be long
            index, points = self.surface.index, self.surface.points
        face = points[is_face(self.geometry, index)]
        return np.concatenate([face, *(solid.face_points[::10] for solid in self.solids)])

    @cached_property
    def toward_face(self) -> Floats:
        """From the face to the eye that sees all of it best."""
        return oblique(face_normal(self.geometry), swing=8, lift=10)

    @property
    def modes(self) -> list[str]:
        """The modes that occur in any scenario."""
        return [mode for mode in MODES if mode in self.assessment.scenarios["mode"]]

    @property
    def legend(self) -> list[tuple[str, str]]:
        """The meaning of each colour that a block may have."""
        rejected = any(verdict.status == "rejected" for verdict in self.result.verdicts.values())
        return [*zip(self.scale.labels, self.scale.colors, strict=True), *[("rejected", REJECTED)] * rejected]

    def legend_of(self, blocks: list[int]) -> list[tuple[str, str]]:
        """The meaning of each colour that one of these blocks has."""
        used = set(np.array(self.colors())[blocks])
        return [entry for entry in self.legend if entry[1] in used]

    def rim(self, block: int) -> tuple[list[Floats], list[Floats]]:
        """The lines (m, 3) of a block's rim that are seen, and those that are inferred: all, if nothing says which."""
        if block not in self._rims:
            item, solid = self.geometry.blocks[block], self.solids[block]
            if len(item.rim):
                self._rims[block] = joined(item.rim[item.rim_seen]), joined(item.rim[~item.rim_seen])
            else:
                self._rims[block] = [], [solid.vertices[run] for run in chains(solid.rim, directed=False)]
        return self._rims[block]

    def silhouette(self, block: int, toward: Floats) -> list[Floats]:
        """The `silhouette` of a block's face. Several pictures share each view."""
        view = (block, toward.tobytes())
        if view not in self._silhouettes:
            self._silhouettes[view] = silhouette(self.solids[block], toward)
        return self._silhouettes[view]

    def check(self, block: int) -> int:
        """A block's id, if there is such a block."""
        if not 0 <= block < len(self.ranked):
            raise BlockpipeError(f"there is no block {block}; the result has {len(self.ranked)}, numbered from 0")
        return int(block)

    def scenario_named(self, name: str | None) -> int | None:
        """The index of a scenario."""
        names = [loading.name for loading in self.assessment.loadings]
        if name is not None and name not in names:
            raise BlockpipeError(f"there is no scenario {name!r}; the result has {', '.join(names)}")
        return None if name is None else names.index(name)

    def column(self, name: str, scenario: int | None = None) -> Floats:
        """A column of the table of scenarios, by block."""
        count = len(self.assessment.loadings)
        chosen = self.assessment.governing if scenario is None else scenario
        return self.assessment.scenarios[name][np.arange(len(self.ranked)) * count + chosen]

    def case(self, block: int, scenario: int | None = None) -> tuple[int, dict[str, Any]]:
        """The scenario's index for one block, and its row in the table of scenarios."""
        index = int(self.assessment.governing[block]) if scenario is None else scenario
        return index, row_of(self.assessment.scenarios, block * len(self.assessment.loadings) + index)

    def status(self, block: int) -> str:
        """The verdict on a block, or nothing."""
        verdict = self.result.verdicts.get(int(block))
        return verdict.status if verdict else ""

    def worst(self, count: int) -> list[int]:
        """The first blocks by rank that were not rejected."""
        return [int(block) for block in self.ranked if self.status(block) != "rejected"][:count]

    def colors(self, scenario: int | None = None) -> list[str]:
        """Each block's colour: that of its factor of safety, or grey once it is rejected."""
        classes = self.scale.classify(self.column("factor_of_safety", scenario))
        return [REJECTED if self.status(b) == "rejected" else self.scale.colors[c] for b, c in enumerate(classes)]

    def tiers(self, scenario: int | None = None) -> Ints:
        """Each block's place in the order of painting: unstable blocks over the rest, and then small over large."""
        group = 1 + (self.column("factor_of_safety", scenario) < 1)
        group[[block for block in self.result.verdicts if self.status(block) == "rejected"]] = 0
        return 1000 * group - np.floor(np.log(self.table["volume"]) / np.log(TIER_RATIO)).astype(int)

    def layers(self, ids: Ints, scenario: int | None = None) -> list[Layer]:
        """These blocks, ready to paint."""
        colors, ids = self.colors(scenario), np.sort(ids)
        tiers = self.tiers(scenario)[ids]
        groups = [ids[tiers == tier] for tier in np.unique(tiers)]
        return [
            Layer([self.solids[b] for b in group], [colors[b] for b in group], float(self.lifts[group].mean()))
            for group in groups
        ]

    def sharing(self, block: int) -> Ints:
        """The blocks that have rock in common with this one, itself among them."""
        return np.union1d(self._shared.indices[self._shared.indptr[block] : self._shared.indptr[block + 1]], [block])

    @cached_property
    def _shared(self) -> Any:
        from scipy.sparse import csr_array

        blocks = self.geometry.blocks
        member = csr_array(
            (np.ones(len(blocks.piece_block)), tuple(blocks.piece_block.T)), (len(blocks.piece_volume), len(blocks))
        )
        return (member.T @ member).tocsr()

    def outlined(self, ids: Ints, chosen: int | None) -> Ints:
        """Which of these blocks get a line when faces are not painted: those with no other inside, and not `chosen`."""
        if chosen is not None and len(ids) > MOST_NEIGHBOURS:
            return ids[:0]
        apart = ids if chosen is None else np.setdiff1d(ids, self.sharing(chosen))
        return np.setdiff1d(apart, self.geometry.blocks.inside[ids])

    def uncovered(self, block: int, drawn: Ints) -> Bools:
        """Which of a block's `face_points` none of the `drawn` blocks is painted over."""
        tiers = self.tiers()
        places = self.solids[block].face_points
        free = np.ones(len(places), bool)
        for other in np.intersect1d(self.sharing(block), drawn):
            if free.any() and (tiers[other], other) > (tiers[block], block):
                free &= ~is_within(self.planes(other), places)
        return free

    def triangle_colors(self, block: int, face: str) -> Floats:
        """Colours (t, 3) of a block's triangles: `face` where it is exposed, and its set's on each contact."""
        palette = [*(contact_color(set_id) for set_id in self.geometry.blocks[block].contacts.set), face]
        return rgb(palette)[self.solids[block].contact]

    def toward(self, block: int) -> Floats:
        """From a block to the eye that sees it best."""
        return oblique(self.geometry.blocks[block].outward)

    def removal_path(self, block: int) -> Floats:
        """Two moves (2, 3) that uncover a block's socket: the way that it would go, then aside into the air."""
        scenario, row = self.case(block)
        slides = row["mode"] not in ("topple", "locked")
        direction = (
            self.assessment.loadings[scenario].direction[block] if slides else self.geometry.blocks[block].outward
        )
        first = 0.3 * self.solids[block].size * direction
        return np.array([first, self.aside(block) - first])

    def aside(self, block: int) -> Floats:
        """The move (3,) that takes a block clear of its socket: to the right, and toward the eye."""
        toward = self.toward(block)
        right = unit([-toward[1], toward[0], 0])
        width, depth = np.ptp(self.solids[block].vertices @ np.column_stack([right, toward]), axis=0)
        return 1.12 * width * right + (1.2 * depth + 0.6 * width) * toward

    def planes(self, block: int) -> Floats:
        """The `bounding_planes` of the part of the scan that lies on a block."""
        if block not in self._planes:
            self._planes[block] = bounding_planes(self.geometry.blocks[block], self.lifts[block] / 3, self.lifts[block])
        return self._planes[block]

    def leaving(self, block: int, surface: DrawnSurface) -> Ints:
        """The points of a surface that leave with a block: those within its planes and close to its face."""
        from scipy.spatial import cKDTree

        solid = self.solids[block]
        near = np.flatnonzero(np.abs(surface.points[:, 0] - solid.middle[0]) < solid.size + self.lifts[block])
        near = near[is_within(self.planes(block), surface.points[near])]
        face = cKDTree(solid.vertices[np.unique(solid.triangles[solid.exposed])])
        return surface.interior(near[face.query(surface.points[near])[0] < np.hypot(solid.face_reach, self.lift)])

    def surface_near(self, camera: Camera) -> DrawnSurface:
        """The muted scan in a close-up; drawn afresh, if the whole had to be thinned much."""
        margin = 0.15 * camera.width * camera.pixel
        surface = self.surface.part(in_view(camera, self.surface.points, margin))
        points = self.geometry.scan.points
        if len(points) > 5 * self.budget and (near := in_view(camera, points, margin)).any():
            surface = make_surface(self.geometry, self.budget // 8, near)
        return surface.toned(MUTED_LIGHTNESS, MUTED_COLOR, BRIGHTEST) if len(surface) else surface


def contact_color(set_id: int) -> str:
    """The colour of a block's hidden face: a tint of its set's, or sand for a joint in no set."""
    return "#" + bytes(round(255 - 150 * (1 - part)) for part in rgb(set_color(set_id))).hex() if set_id >= 0 else BLOCK
