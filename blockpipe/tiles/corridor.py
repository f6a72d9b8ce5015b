"""The stages of a tiled run, in order."""

import hashlib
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

from blockpipe.blocks.forming import SurfaceBlocks
from blockpipe.config import Site
from blockpipe.core.arrays import Ints
from blockpipe.core.digest import digest
from blockpipe.core.errors import BlockpipeError
from blockpipe.core.labels import labels_at
from blockpipe.core.progress import tracked
from blockpipe.core.wording import counted
from blockpipe.geometry.records import Geometry
from blockpipe.geometry.stages import assemble, interpret, method, seek_cracks
from blockpipe.io import hash_sources
from blockpipe.io.scan import Discs, Scan
from blockpipe.structure.facets import Segmentation
from blockpipe.surface.analysis import FEWEST_POINTS, analyse_surface
from blockpipe.surface.records import Surface
from blockpipe.tiles.cluster import Runner, runner_for
from blockpipe.tiles.jobs import MOST_POINTS, Brief, Segmented, SiteJoints, TileBlocks, form_tile, segment_tile
from blockpipe.tiles.offers import block_notes, one_of_each
from blockpipe.tiles.options import Tiling
from blockpipe.tiles.plan import plan_tiles
from blockpipe.tiles.reading import Spooled, spool_scan
from blockpipe.tiles.seams import join_facets
from blockpipe.tiles.workspace import Workspace, open_workspace
from blockpipe.traces.records import Strands

REPORTS = 10  # lines of progress in a pass over the tiles

Progress = Callable[[str], None]


@contextmanager
def open_tiles(
    scans: Any, site: Site, tiling: Tiling, out: str | PathLike[str] | None, progress: Progress, detect: bool
) -> Iterator["Corridor"]:
    """Stream a scan to disk in the result folder. Finished work stays there until the block ends without an error."""
    if tiling.scheduler and out is None:
        raise BlockpipeError("a run on a scheduler needs an output folder that its workers can reach")
    settings, sources = site.geometry_settings(), hash_sources(scans)
    facts = (
        [settings[name] for name in ("scan", "surface", "facets", "sets")],  # the sets guide the cracks
        tiling.geometry_settings(),
        detect,
        site.traces.detect,
    )
    with ExitStack() as stack:
        runner = stack.enter_context(runner_for(tiling))
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory()))
        work = open_workspace(folder, digest(method(), [source.sha256 for source in sources], facts))
        spooled = spool_scan(scans, site, work)
        yield Corridor(replace(spooled.overview, sources=sources), spooled, site, tiling, work, runner, progress)
    work.remove()


@dataclass(frozen=True, eq=False)
class Corridor:
    """A scan that is on disk and ready to be measured."""

    scan: Scan  # the overview: all of the scan, or an even share of a huge one
    spooled: Spooled
    site: Site
    tiling: Tiling
    work: Workspace
    runner: Runner
    progress: Progress

    def measure(self, discs: Discs | None, detect: bool) -> Geometry:
        """Surface and facets by tile; sets, zones and joints for the site; blocks by tile; their relations."""
        self.progress(f"Planning tiles for {len(self.spooled.spool):,} points")
        overview = analyse_surface(self.scan, self.site.surface)
        is_mesh = self.scan.triangles is not None  # then it is here whole, with its texture
        tiles = self._segment(overview, detect and not is_mesh)
        live = {tile: item for tile, item in enumerate(tiles) if item.facets is not None}
        if not live:
            raise BlockpipeError("no tile shows enough of a surface to analyse; use larger tiles, or none")

        self.progress("Joining facets across seams, and grouping them into sets, zones and joints")
        surface, segmentation, renamings = self._join(overview, live)
        witnessed = _witnessed(surface, segmentation, live, renamings)
        on_mesh = seek_cracks(self.scan, overview, witnessed[1], self.site, detect and is_mesh)
        cracks = [on_mesh, *(item.cracks for item in tiles)]
        structure, model, toe = interpret(self.scan, *witnessed, Strands.joined(cracks), self.site, discs, detect)

        by_tile = tuple(renamings.get(tile, np.array([-1])) for tile in range(len(tiles)))
        formed = self._form(SiteJoints(model, toe, by_tile), list(live))
        offers = one_of_each(formed)
        notes = (*block_notes(formed, bool(offers), self.tiling.overlap, self.scan.origin), *self._notes(tiles))
        unclosed = np.concatenate([item.unclosed for item in formed])
        unbuilt = np.concatenate([item.unbuilt for item in formed])
        found = SurfaceBlocks(tuple(offer.block for offer in offers), (), notes, unclosed, unbuilt=unbuilt)
        geometry = assemble(self.scan, surface, segmentation, structure, model, toe, found)
        for index, offer in enumerate(offers):
            geometry.labels.block[self.spooled.place_of(offer.shown_row)] = index
        return geometry

    def _segment(self, overview: Surface, cracks: bool) -> list[Segmented]:
        spool, share = self.spooled.spool, self.spooled.share
        plan = plan_tiles(*spool.squares(), self.tiling.size, self.tiling.overlap, FEWEST_POINTS)
        centre, normal = (values[overview.rock] for values in (overview.cells.centre, overview.cells.normal))
        self.work.put(
            "brief", Brief(method(), spool, plan, share, int(self.spooled.rows[-1]) + 1, centre, normal, cracks)
        )
        tiles = range(len(plan))
        self._run("Segmenting facets", partial(segment_tile, self.work, self.site), tiles, "facets-{}", "surface-{}")
        return [self.work.get(f"facets-{tile}", Segmented) for tile in tiles]

    def _join(self, overview: Surface, tiles: dict[int, Segmented]) -> tuple[Surface, Segmentation, dict[int, Ints]]:
        """The overview with the tiles' own scale, its points labelled with the site's facets, and the tiles' ids."""
        joined = join_facets([item.facets for item in tiles.values() if item.facets is not None])
        renamings = dict(zip(tiles, joined.renamings, strict=True))
        of_point = np.full(len(overview.points) + 1, -1, np.int32)
        for tile, item in tiles.items():
            of_point[overview.index[self.spooled.place_of(item.shown_row)]] = renamings[tile][item.shown_facet]
        size, spacing, noise, facet_noise = np.median([item.scale for item in tiles.values()], axis=0).tolist()
        of_cell = of_point[overview.cells.start[:-1]]
        segmentation = Segmentation(
            joined.facets, joined.moments, of_point[:-1], of_cell, joined.borders, size, facet_noise
        )
        return replace(overview, size=size, spacing=spacing, noise=noise), segmentation, renamings

    def _form(self, joints: SiteJoints, tiles: Sequence[int]) -> list[TileBlocks]:
        extents = [
            hashlib.sha256(np.asarray(part).tobytes()).hexdigest()
            for part in (*joints.model.extents, *joints.model.sightings)
        ]
        key = digest(self.site.geometry_settings(), extents)[:24]
        self.work.put(f"joints-{key}", joints)
        words = f"Forming blocks from {counted(len(joints.model.joints), 'joint')}"
        self._run(words, partial(form_tile, self.work, self.site, key), tiles, f"blocks-{key}-{{}}")
        return [self.work.get(f"blocks-{key}-{tile}", TileBlocks) for tile in tiles]

    def _run(self, words: str, job: Callable[[int], None], tiles: Sequence[int], *outputs: str) -> None:
        """Run a job on the tiles that lack any of its outputs."""
        todo = [tile for tile in tiles if not all(self.work.has(name.format(tile)) for name in outputs)]
        kept = len(tiles) - len(todo)
        self.progress(
            f"{words} in {counted(len(tiles), 'tile')}" + f", {kept} of them kept from an earlier run" * bool(kept)
        )
        for done, _ in enumerate(tracked(self.runner(job, todo), len(todo)), kept + 1):
            if done * REPORTS // len(tiles) > (done - 1) * REPORTS // len(tiles):
                self.progress(f"  {done} of {counted(len(tiles), 'tile')}")

    def _notes(self, tiles: Sequence[Segmented]) -> Iterator[str]:
        if self.spooled.share < 1:
            yield (
                f"The result shows {len(self.scan.points):,} of the scan's {len(self.spooled.spool):,} points, "
                "evenly thinned. Facets and blocks were measured on the tiles, not on these."
            )
        if thinned := sum(tile.thinned for tile in tiles):
            yield (
                f"{thinned} of {counted(len(tiles), 'tile')} held over {MOST_POINTS:,} points with the overlap, and "
                "had to be thinned to about that. A smaller tile size or overlap would use more of them."
            )
        if self.site.facets.include and self.site.traces.detect and self.scan.triangles is None:
            yield (
                "Tiles trace their cracks before the site's facets are numbered. So a facet that was taken for ground "
                "shows none, though `include` makes it a joint: draw its traces, or run that length without tiles."
            )
        if left_out := sum(tile.left_out for tile in tiles):
            yield f"{left_out:,} points lie in tiles that show no rock surface, and were not analysed."


def _witnessed(
    surface: Surface, segmentation: Segmentation, tiles: dict[int, Segmented], renamings: dict[int, Ints]
) -> tuple[Surface, Segmentation]:
    """The site for the structure stage: the overview's cells, with the points that the tiles kept of every facet."""
    points = np.concatenate([item.witness for item in tiles.values()])
    facet = np.concatenate([renamings[tile][item.witness_facet] for tile, item in tiles.items()])
    gap, nearest = KDTree(points, balanced_tree=False, compact_nodes=False).query(surface.cells.centre, workers=-1)
    of_cell = labels_at(facet, np.where(gap < surface.cells.size / 2, nearest, -1))
    return replace(surface, points=points), replace(segmentation, of_point=facet, of_cell=of_cell)
