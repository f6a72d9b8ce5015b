"""The stages of a tiled run, in order."""

import hashlib
import itertools
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from blockpipe import __version__
from blockpipe.arrays import Floats, Ints
from blockpipe.blocks.forming import Found
from blockpipe.config import Site
from blockpipe.errors import BlockpipeError
from blockpipe.geometry import Geometry
from blockpipe.io import count_points, hash_sources, iter_chunks, read_scan
from blockpipe.io.scan import Discs, Scan
from blockpipe.stages import assemble, interpret
from blockpipe.structure.facets import Segmentation
from blockpipe.surface.analysis import FEWEST_POINTS, RESOLUTION, analyse_surface
from blockpipe.surface.records import Surface
from blockpipe.surface.sampling import sample_mesh
from blockpipe.tiles.cluster import Runner, runner_for
from blockpipe.tiles.jobs import (
    DOUBT,
    MOST_POINTS,
    ROUGH,
    Brief,
    Formed,
    Offer,
    Segmented,
    SiteJoints,
    form_tile,
    segment_tile,
)
from blockpipe.tiles.options import Tiling
from blockpipe.tiles.plan import plan_tiles
from blockpipe.tiles.seams import join_facets
from blockpipe.tiles.spool import Spool, write_spool
from blockpipe.tiles.workspace import Workspace, key_of, open_workspace

OVERVIEW_POINTS = 5_000_000  # the most of a cloud that is held in memory, and kept in the result
DISK_A_POINT = 140  # bytes: the spool, and the tiles' surfaces with the usual overlap
SAME_PLACE, SAME_SIZE = 0.35, 1.5  # in widths of the block, and as a ratio: two tiles' versions of one block
REPORTS = 10  # lines of progress in a pass over the tiles
NO_BLOCKS = "No blocks were found"

Progress = Callable[[str], None]


@contextmanager
def open_tiles(
    scans: Any, site: Site, tiling: Tiling, out: str | PathLike[str] | None, progress: Progress
) -> Iterator["Corridor"]:
    """Stream a scan to disk in the result folder. Finished work stays there until the block ends without an error."""
    if tiling.scheduler and out is None:
        raise BlockpipeError("a run on a scheduler needs an output folder that its workers can reach")
    settings, sources = site.geometry_settings(), hash_sources(scans)
    facts = [settings[name] for name in ("scan", "surface", "facets")], tiling.geometry_settings()
    with ExitStack() as stack:
        runner = stack.enter_context(runner_for(tiling))
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory()))
        work = open_workspace(folder, key_of(__version__, [source.sha256 for source in sources], facts))
        scan, rows, spool = _read(scans, site, work)
        yield Corridor(replace(scan, sources=sources), rows, spool, site, tiling, work, runner, progress)
    work.remove()


def _read(scans: Any, site: Site, work: Workspace) -> tuple[Scan, Ints, Spool]:
    """The overview, its rows, and the spool. A mesh, or a cloud that is small enough, is its own overview."""
    count, whole = count_points(scans), None
    if not work.has("spool") and (free := shutil.disk_usage(work.folder).free) < DISK_A_POINT * count:
        raise BlockpipeError(
            f"{work.folder}: tiles need about {DISK_A_POINT * count >> 20:,} MB; {free >> 20:,} are free"
        )
    chunks = iter_chunks(scans, site.scan)
    if count <= OVERVIEW_POINTS or (first := next(chunks)).triangles is not None:
        whole = read_scan(scans, site.scan)
    if not work.has("spool"):
        clouds = itertools.chain([first], chunks) if whole is None else [_as_cloud(whole, site)]
        work.put("spool", write_spool(work.folder, clouds))
    spool = work.get("spool", Spool)
    if whole is None:
        return *spool.overview(work.folder, OVERVIEW_POINTS / len(spool)), spool
    return whole, np.arange(len(whole.points)), spool


def _as_cloud(scan: Scan, site: Site) -> Scan:
    """A scan's points alone, followed for a mesh by samples of its faces."""
    if scan.triangles is None:
        return Scan(scan.points, scan.origin)
    samples = sample_mesh(scan.points, scan.triangles, site.surface.resolution or RESOLUTION)[0]
    return Scan(np.concatenate([scan.points, samples]), scan.origin)


@dataclass(frozen=True, eq=False)
class Corridor:
    """A scan that is on disk and ready to be measured."""

    scan: Scan  # the overview: all of the scan, or an even share of a huge one
    rows: Ints  # of the overview's points in the spool, rising
    spool: Spool
    site: Site
    tiling: Tiling
    work: Workspace
    runner: Runner
    progress: Progress

    def measure(self, discs: Discs | None, detect: bool) -> Geometry:
        """Surface and facets by tile; sets, zones and joints for the site; blocks by tile; their relations."""
        self.progress(f"Planning tiles for {len(self.spool):,} points")
        overview = analyse_surface(self.scan, self.site.surface)
        tiles = self._segment(overview)
        live = {tile: item for tile, item in enumerate(tiles) if item.facets is not None}
        if not live:
            raise BlockpipeError("no tile shows enough of a surface to analyse; use larger tiles, or none")

        self.progress("Joining facets across seams, and grouping them into sets, zones and joints")
        surface, segmentation, renamings = self._join(overview, live)
        witnessed = replace(surface, points=np.concatenate([item.witness for item in live.values()]))
        witnesses = np.concatenate([renamings[tile][item.witness_facet] for tile, item in live.items()])
        structure, model, toe = interpret(
            witnessed, replace(segmentation, of_point=witnesses), self.scan.origin, self.site, discs, detect
        )

        by_tile = tuple(renamings.get(tile, np.array([-1])) for tile in range(len(tiles)))
        formed = self._form(SiteJoints(model, toe, by_tile), list(live))
        offers = one_of_each([[offer for offer in item.offers if not offer.clipped] for item in formed])
        notes = (*_block_notes(formed, bool(offers), self.tiling, self.scan.origin), *self._notes(tiles))
        found = Found(tuple(offer.block for offer in offers), (), notes)
        geometry = assemble(self.scan, surface, segmentation, structure, model, toe, found)
        for index, offer in enumerate(offers):
            geometry.labels.block[np.searchsorted(self.rows, offer.shown_row)] = index
        return geometry

    def _segment(self, overview: Surface) -> list[Segmented]:
        plan = plan_tiles(*self.spool.squares(), self.tiling.size, self.tiling.overlap, FEWEST_POINTS)
        share = 1.0 if len(self.rows) == self.rows[-1] + 1 else OVERVIEW_POINTS / len(self.spool)
        centre, normal = (values[overview.rock] for values in (overview.cells.centre, overview.cells.normal))
        self.work.put("brief", Brief(__version__, self.spool, plan, share, int(self.rows[-1]) + 1, centre, normal))
        tiles = range(len(plan))
        self._run("Segmenting facets", partial(segment_tile, self.work, self.site), tiles, "facets-{}", "surface-{}")
        return [self.work.get(f"facets-{tile}", Segmented) for tile in tiles]

    def _join(self, overview: Surface, tiles: dict[int, Segmented]) -> tuple[Surface, Segmentation, dict[int, Ints]]:
        """The overview with the tiles' own scale, its points labelled with the site's facets, and the tiles' ids."""
        joined = join_facets([item.facets for item in tiles.values() if item.facets is not None])
        renamings = dict(zip(tiles, joined.renamings, strict=True))
        of_point = np.full(len(overview.points) + 1, -1, np.int32)
        for tile, item in tiles.items():
            of_point[overview.index[np.searchsorted(self.rows, item.shown_row)]] = renamings[tile][item.shown_facet]
        size, spacing, noise, facet_noise = np.median([item.scale for item in tiles.values()], axis=0).tolist()
        of_cell = of_point[overview.cells.start[:-1]]
        segmentation = Segmentation(
            joined.facets, joined.moments, of_point[:-1], of_cell, joined.borders, size, facet_noise
        )
        return replace(overview, size=size, spacing=spacing, noise=noise), segmentation, renamings

    def _form(self, joints: SiteJoints, tiles: Sequence[int]) -> list[Formed]:
        extents = joints.model.extents
        key = key_of(self.site.geometry_settings(), [hashlib.sha256(part.tobytes()).hexdigest() for part in extents])
        self.work.put(f"joints-{key}", joints)
        words = f"Forming blocks from {len(joints.model.joints):,} joints"
        self._run(words, partial(form_tile, self.work, self.site, key), tiles, f"blocks-{key}-{{}}")
        return [self.work.get(f"blocks-{key}-{tile}", Formed) for tile in tiles]

    def _run(self, words: str, job: Callable[[int], None], tiles: Sequence[int], *outputs: str) -> None:
        """Run a job on the tiles that lack any of its outputs."""
        todo = [tile for tile in tiles if not all(self.work.has(name.format(tile)) for name in outputs)]
        kept = len(tiles) - len(todo)
        self.progress(f"{words} in {len(tiles)} tiles" + f", {kept} of them kept from an earlier run" * bool(kept))
        for done, _ in enumerate(self.runner(job, todo), kept + 1):
            if done * REPORTS // len(tiles) > (done - 1) * REPORTS // len(tiles):
                self.progress(f"  {done} of {len(tiles)} tiles")

    def _notes(self, tiles: Sequence[Segmented]) -> Iterator[str]:
        if len(self.rows) <= self.rows[-1]:
            yield (
                f"The result shows {len(self.rows):,} of the scan's {len(self.spool):,} points, evenly thinned. "
                "Facets and blocks were measured on the tiles, not on these."
            )
        if thinned := sum(tile.thinned for tile in tiles):
            yield (
                f"{thinned} of {len(tiles)} tiles held over {MOST_POINTS:,} points with their overlap, and were "
                "thinned to about that. A smaller tile size or overlap would use more of them."
            )
        if left_out := sum(tile.left_out for tile in tiles):
            yield f"{left_out:,} points lie in tiles that show no rock surface, and were not analysed."


def one_of_each(by_tile: Sequence[Sequence[Offer]]) -> list[Offer]:
    """The tiles' blocks, largest first. Where two tiles offer one block, the tile that it lies deeper in keeps it."""
    offers = [(tile, offer) for tile, offers in enumerate(by_tile) for offer in offers]
    offers.sort(key=lambda item: -item[1].inside)
    centre = np.array([offer.block.centroid for _, offer in offers]).reshape(-1, 3)
    volume = np.array([offer.block.volume for _, offer in offers])
    tree, kept = KDTree(centre), np.ones(len(offers), bool)
    for this, (tile, offer) in enumerate(offers):
        if offer.inside < ROUGH * DOUBT:
            twins = [
                other
                for other in tree.query_ball_point(centre[this], SAME_PLACE * np.cbrt(volume[this]))
                if other < this
                and kept[other]
                and offers[other][0] != tile
                and 1 / SAME_SIZE < volume[other] / volume[this] < SAME_SIZE
            ]
            kept[this] = not twins
    return sorted((offers[index][1] for index in np.flatnonzero(kept)), key=lambda offer: -offer.block.volume)


def _block_notes(formed: Sequence[Formed], any_found: bool, tiling: Tiling, origin: Floats) -> Iterator[str]:
    notes = dict.fromkeys(note for item in formed for note in item.notes)
    for note in notes:
        if not note.startswith(NO_BLOCKS):
            yield note.replace("of the scan", "of the scan or of a tile").replace(
                "wider scan", "wider scan or tile overlap"
            )
    if not any_found:
        reason = next((note for note in notes if note.startswith(NO_BLOCKS)), f"{NO_BLOCKS}.")
        yield reason.replace(f"{NO_BLOCKS}:", f"{NO_BLOCKS} in any tile. In the first:")
    if clipped := [offer.block for item in formed for offer in item.offers if offer.clipped and offer.inside > 0]:
        largest = max(clipped, key=lambda block: block.volume)
        east, north, _ = largest.centroid + origin
        yield (
            f"Joints outline rock that runs out of its tile in {len(clipped):,} place{'s' * (len(clipped) > 1)}, the "
            f"largest over {largest.volume:,.0f} m3 near {east:.0f} E, {north:.0f} N. It is not listed: a larger tile "
            "overlap would show whether it closes as blocks."
        )
    if len(formed) > 1:
        yield (
            f"The face was analysed in {len(formed)} tiles that overlap by {tiling.overlap:g} m. "
            f"A block more than {2 * tiling.overlap:g} m across may not be found."
        )
