"""What is done for each tile. A job reads from the workspace and writes to it, so it can run anywhere, and twice."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from blockpipe.blocks.forming import SurfaceBlocks, form_blocks
from blockpipe.blocks.records import Block
from blockpipe.config import Site
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.errors import BlockpipeError
from blockpipe.core.labels import in_runs, labels_at
from blockpipe.geometry.nearby import facing_as
from blockpipe.geometry.stages import method, seek_cracks
from blockpipe.joints.model import JointModel
from blockpipe.structure.facets import Segmentation, find_facets
from blockpipe.surface.analysis import FEWEST_POINTS, analyse_surface
from blockpipe.surface.moments import sum_points
from blockpipe.surface.records import Surface
from blockpipe.surface.regions import kept_points
from blockpipe.tiles.plan import SQUARE, Plan, square_of
from blockpipe.tiles.seams import TileFacets
from blockpipe.tiles.spool import Spool, lot
from blockpipe.tiles.workspace import Workspace
from blockpipe.traces.records import Strands

MOST_POINTS = 10_000_000  # in a tile with its overlap, so that a worker stays under 4 GB; more are thinned
WITNESSES = 100  # points kept of every facet, however thin the overview, so that a curve can be fitted through them
SEAM_SHARE = 0.25  # of a huge scan's points along a seam; the smallest facet still has several
DOUBT = 1.0  # m past a seam within which a tile offers its blocks too, since two tiles place a centroid differently
ROUGH = 2.0  # times that, for a centroid that is judged before its block is built


@dataclass(frozen=True, eq=False)
class Brief:
    """What every tile is told of the site."""

    version: str
    spool: Spool
    plan: Plan
    share: float  # of the points that the overview shows
    shown_rows: int  # later rows are samples of a mesh's faces, which it does not show
    rock_centre: Floats  # (m, 3) the overview's cells of rock
    rock_normal: Floats  # (m, 3) toward the air
    seek_cracks: bool


@dataclass(frozen=True, eq=False)
class Segmented:
    """What the site takes from a tile's first job. Facet ids are the tile's own."""

    facets: TileFacets | None  # None where the tile shows no surface
    shown_row: Ints  # (n,) the overview's points that the tile owns
    shown_facet: Ints  # (n,)
    witness: Floats  # (w, 3) some points of each facet, on the tile's own ground
    witness_facet: Ints  # (w,)
    scale: Floats  # (4,) the surface's size, spacing and noise, and the segmentation's noise
    left_out: int  # points of its own that could not be analysed
    thinned: bool
    cracks: Strands = field(default_factory=Strands)  # on the tile's own ground


@dataclass(frozen=True, eq=False)
class Analysed:
    """What a tile's first job leaves for its second."""

    surface: Surface  # its `index` is for the overview's points in the tile, overlap included
    segmentation: Segmentation
    shown_row: Ints


@dataclass(frozen=True, eq=False)
class SiteJoints:
    """What the tiles' second jobs are told of the site."""

    model: JointModel
    toe: Floats
    renamings: tuple[Ints, ...]  # by tile, from its facet ids to the site's


@dataclass(frozen=True, eq=False)
class Offer:
    """A block that a tile found on or just beside its own ground."""

    block: Block
    shown_row: Ints  # the overview's points on it
    inside: float  # m from its centroid to the tile's nearest seam; negative beyond it
    clipped: bool  # it runs out of the tile's overlap


@dataclass(frozen=True, eq=False)
class TileBlocks:
    """What the site takes from a tile's second job."""

    offers: tuple[Offer, ...]
    notes: tuple[str, ...]
    unclosed: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (u, 3) on its own ground
    unbuilt: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (f, 3) likewise


def segment_tile(work: Workspace, site: Site, tile: int) -> None:
    """Find a tile's surface, facets and cracks."""
    if work.has(f"facets-{tile}") and work.has(f"surface-{tile}"):
        return
    brief = _brief(work)
    plan, seen = brief.plan, brief.plan.seen_by(tile)
    share = max(MOST_POINTS / plan.count[seen].sum(), brief.share)
    scan, rows = brief.spool.read(work.folder, plan.squares[seen], share, as_scan=True)
    points = scan.points
    square = np.searchsorted(plan.squares, square_of(points))
    own, origin = (plan.owner == tile)[square], brief.spool.header.origin
    try:
        surface = analyse_surface(scan, site.surface.model_copy(update={"viewpoint": None}))
    except BlockpipeError:  # cropped away, or only strays or foliage
        count = int(np.sum(own & kept_points(points, origin, site.surface)))
        none = np.empty(0, np.int32)
        empty = Segmented(None, none, none, points[:0], none, np.zeros(4), count * (count >= FEWEST_POINTS), False)
        return work.put(f"facets-{tile}", empty)
    surface = _facing_as_the_site_does(surface, brief)
    segmentation = find_facets(surface, site.facets)
    unnumbered = site.facets.model_copy(update={"include": (), "exclude": ()})  # those ids are the site's
    cracks = seek_cracks(scan, surface, segmentation, site.model_copy(update={"facets": unnumbered}), brief.seek_cracks)

    facets = segmentation.facets
    facet = labels_at(segmentation.of_point, surface.index)
    owned = np.full(len(surface.points) + 1, -1, np.int32)
    owned[surface.index[own]] = facet[own]
    drawn = lot(rows)
    seam = plan.seams_of(tile)[square] & (facet >= 0) & (drawn < max(SEAM_SHARE, brief.share))
    moments = sum_points(surface.points, owned[:-1], len(facets))
    shown = (drawn < brief.share) & (rows < brief.shown_rows)
    witness = own & (drawn < np.append(np.maximum(WITNESSES / facets.count, brief.share), 0)[facet])
    work.put(f"surface-{tile}", Analysed(replace(surface, index=surface.index[shown]), segmentation, rows[shown]))
    record = Segmented(
        facets=TileFacets(facets, segmentation.borders, moments, rows[seam], facet[seam]),
        shown_row=rows[shown & own],
        shown_facet=facet[shown & own],
        witness=points[witness],
        witness_facet=facet[witness],
        scale=np.array([surface.size, surface.spacing, surface.noise, segmentation.noise]),
        left_out=0,
        thinned=bool(share < 1),
        cracks=cracks.parted(np.where(plan.depth_in(tile, cracks.points) >= 0, 0, -1)),
    )
    work.put(f"facets-{tile}", record)


def form_tile(work: Workspace, site: Site, key: str, tile: int) -> None:
    """Form the blocks that the site's joints, stored under `key`, make with a tile's surface."""
    if work.has(f"blocks-{key}-{tile}"):
        return
    plan, whole = _brief(work).plan, work.get(f"joints-{key}", SiteJoints)
    analysed = work.get(f"surface-{tile}", Analysed)
    model = replace(whole.model, facet_kind=labels_at(whole.model.facet_kind, whole.renamings[tile][:-1]))

    def wanted(centroids: Floats) -> Bools:
        return plan.depth_in(tile, centroids) > -ROUGH * DOUBT

    found = form_blocks(analysed.surface, analysed.segmentation, model, whole.toe, site.blocks, wanted)
    unclosed = found.unclosed[plan.depth_in(tile, found.unclosed) >= 0]  # the rest are where only the tile ends
    unbuilt = found.unbuilt[plan.depth_in(tile, found.unbuilt) >= 0]
    work.put(f"blocks-{key}-{tile}", TileBlocks(_offers(found, analysed, plan, tile), found.notes, unclosed, unbuilt))


def _brief(work: Workspace) -> Brief:
    brief = work.get("brief", Brief)
    if brief.version != method():
        raise BlockpipeError(f"a worker has blockpipe {method()}, but the run was started with {brief.version}")
    return brief


def _facing_as_the_site_does(surface: Surface, brief: Brief) -> Surface:
    """The air side is decided once, on the overview: a tile of steep or overhanging rock alone could get it wrong."""
    cells = surface.cells
    low, high = cells.centre.min(axis=0) - SQUARE, cells.centre.max(axis=0) + SQUARE
    near = ((brief.rock_centre > low) & (brief.rock_centre < high)).all(axis=1)
    if not near.any():
        return surface
    air = brief.rock_normal[near][KDTree(brief.rock_centre[near], balanced_tree=False).query(cells.centre)[1]]
    return facing_as(surface, air)


def _offers(found: SurfaceBlocks, analysed: Analysed, plan: Plan, tile: int) -> tuple[Offer, ...]:
    if not found.blocks:
        return ()
    cells, inside = analysed.surface.cells, plan.depth_in(tile, np.array([block.centroid for block in found.blocks]))
    unseen = plan.around(tile, plan.overlap + 3 * SQUARE) & ~plan.seen_by(tile)
    order = np.argsort(analysed.surface.index, kind="stable")
    start = np.searchsorted(analysed.surface.index[order], cells.start)  # of each cell, among the shown points
    offers = []
    for block, cap, depth in zip(found.blocks, found.caps, inside, strict=True):
        if depth > -DOUBT:
            shown = order[in_runs(start[cap], start[cap + 1] - start[cap])]
            clipped = block.cut_off and plan.distance(block.vertices, unseen).min() < SQUARE
            offers.append(Offer(block, analysed.shown_row[shown], float(depth), bool(clipped)))
    return tuple(offers)
