"""The stages in order: scan, surface, facets, sets and zones, blocks, stability, review."""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from blockpipe.assessment import read_bolts
from blockpipe.blocks.forming import form_blocks
from blockpipe.config import Site, load_site
from blockpipe.config.scan import frame_settings
from blockpipe.core.compiled import one_core_for_matrices
from blockpipe.core.digest import digest
from blockpipe.core.errors import BlockpipeError
from blockpipe.core.text import source_of
from blockpipe.core.wording import counted
from blockpipe.geometry.records import Geometry
from blockpipe.geometry.stages import assemble, interpret, method, seek_cracks
from blockpipe.io import count_points, hash_sources, read_discs, read_scan
from blockpipe.io.scan import Discs, Scan
from blockpipe.precompile import compiling_ahead
from blockpipe.results.edits.correcting import corrected, solved
from blockpipe.results.edits.records import Corrections
from blockpipe.results.result import Result, RunInfo
from blockpipe.results.store import prepare_folder, save
from blockpipe.results.store.saving import stored_review, stored_with_edits
from blockpipe.review.studio import open_studio
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface
from blockpipe.tiles.options import Tiling, choose_tiling

Progress = Callable[[str], None]


def measure(scan: Scan, site: Site, discs: Discs | None, detect: bool, progress: Progress) -> Geometry:
    """Everything that the scan and the joints alone decide: no strength or load is applied.

    Parameters
    ----------
    scan : Scan
        Points (n, 3) in metres from the scan's origin, as `blockpipe.io.read_scan` gives them.
    site : Site
        The settings, as `blockpipe.config.load_site` gives them.
    discs : Discs or None
        Mapped joints, in map coordinates.
    detect : bool
        Whether the scan's own joints count; if not, the discs are used alone.
    progress : callable
        Called with a few words as each stage begins.

    Returns
    -------
    Geometry
        Facets, sets, zones, joints and blocks, in metres from the scan's origin.

    Examples
    --------
    >>> from blockpipe.synthetic import road_cut
    >>> scene = road_cut(["wedge"], bay=7, spacing=0.1)
    >>> geometry = measure(scene.scan(), load_site(None), scene.discs, detect=False, progress=lambda words: None)
    >>> len(geometry.joints), len(geometry.blocks)
    (2, 1)
    """
    progress(f"Finding the surface in {len(scan.points):,} points")
    surface = analyse_surface(scan, site.surface)
    progress("Segmenting facets")
    segmentation = find_facets(surface, site.facets)
    progress("Tracing cracks")
    cracks = seek_cracks(scan, surface, segmentation, site, detect)
    seen = f"{counted(len(segmentation.facets), 'facet')} and {counted(len(cracks), 'crack')}"
    progress(f"Grouping {seen} into sets, zones and joints")
    structure, model, toe = interpret(scan, surface, segmentation, cracks, site, discs, detect)
    progress(f"Forming blocks from {counted(len(model.joints), 'joint')}")
    found = form_blocks(surface, segmentation, model, toe, site.blocks)
    return assemble(scan, surface, segmentation, structure, model, toe, found)


@one_core_for_matrices()
def run(
    scans: Any,
    out: str | PathLike[str] | None = None,
    *,
    config: str | PathLike[str] | dict[str, Any] | Site | None = None,
    frame: dict[str, Any] | None = None,
    joints: str | PathLike[str] | None = None,
    detect: bool = True,
    report: bool = True,
    tiles: Tiling | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the blocks of a scan and solve them.

    Parameters
    ----------
    scans
        A file, a folder or a list of them; an (n, 3) array of east, north and up in metres; or a PyVista, trimesh
        or Open3D object.
    out : path, optional
        The result folder. Its geometry is reused if the scan and the settings that shape it are unchanged.
    config : path, dict or Site, optional
        A site file, or its tables as a dictionary. Without one the strengths are assumed.
    frame : dict, optional
        Keys of the site file's [scan], such as `units` and `up`, which override it.
    joints : path, optional
        A table of mapped discs.
    detect : bool
        Whether the scan's own joints count; if not, the mapped ones are used alone.
    report : bool
        Whether to add the pictures and report.html to the result folder.
    tiles : Tiling, optional
        How to cut a long face into tiles. An oversize scan is tiled without it.
    progress : callable, optional
        Called with a few words as each stage begins.

    Returns
    -------
    Result
        In metres, kN, kPa and degrees.

    Examples
    --------
    >>> from blockpipe.synthetic import road_cut
    >>> scene = road_cut(["wedge"], bay=7, spacing=0.1)
    >>> result = run(scene.points, config={"joints": {"friction": 30}})
    >>> bool(abs(result.blocks["volume"][0] / scene.blocks[0].volume - 1) < 0.1)
    True
    """
    progress = progress or (lambda _: None)
    site = load_site(config)
    if not detect and joints is None and site.traces.file is None:
        raise BlockpipeError("--no-detect leaves no joints at all: give mapped ones with --joints")
    if frame:
        site = site.model_copy(update={"scan": frame_settings(site.scan.model_dump(exclude_unset=True) | frame)})
    files = [
        Path(path)
        for path in (config, joints, site.support.existing, site.traces.file)
        if isinstance(path, str | PathLike)
    ]
    points = count_points(scans)
    tiles = choose_tiling(tiles, points)
    if out is not None:
        prepare_folder(out, inputs=[*_paths(scans), *files], points=0 if tiles else points)

    fingerprint = _fingerprint(scans, site, joints, detect, tiles)
    geometry, corrections = (out is not None and stored_with_edits(out, fingerprint)) or (None, Corrections())
    with open_studio() if report and out is not None else nullcontext() as studio, ExitStack() as until_saved:
        until_saved.enter_context(compiling_ahead(progress))
        corridor = None
        progress("Reading the scan" if geometry is None else "Reusing the stored geometry")
        if geometry is not None:
            scan = geometry.scan
        elif tiles:
            from blockpipe.tiles.corridor import open_tiles

            corridor = until_saved.enter_context(open_tiles(scans, site, tiles, out, progress, detect))
            scan = corridor.scan
        else:
            scan = read_scan(scans, site.scan)
        discs = None if joints is None else read_discs(joints, scan, site.scan)
        bolts = read_bolts(None, scan, site)
        if geometry is None:
            geometry = corridor.measure(discs, detect) if corridor else measure(scan, site, discs, detect, progress)
        edits, verdicts = ((), []) if out is None else stored_review(out)
        if edits != corrections.edits:
            progress(f"Applying {len(edits):,} edits")
        geometry, corrections = corrected(geometry, corrections, edits, verdicts, site)

        progress(f"Solving {counted(len(geometry.blocks), 'block')}")
        options = {"detect": detect, "tiles": tiles and tiles.geometry_settings()}
        info = RunInfo(fingerprint, tuple(map(source_of, files)), options, warnings=discs.warnings if discs else ())
        result = solved(geometry, corrections, verdicts, site, info, bolts=bolts)
        if out is None:
            return result
        progress("Writing the results")
        result = save(replace(result, folder=Path(out)), out)
        until_saved.close()
        if studio:
            from blockpipe.review.writing import write_all

            progress("Drawing the pictures and the report")
            for note in write_all(result, studio):
                progress(note)
    return result


def _paths(scans: Any) -> list[str | PathLike[str]]:
    return [
        item for item in (scans if isinstance(scans, list | tuple) else [scans]) if isinstance(item, str | PathLike)
    ]


def _fingerprint(scans: Any, site: Site, joints: str | PathLike[str] | None, detect: bool, tiles: Tiling | None) -> str:
    """A digest of all that the geometry depends on."""
    mapped = [path and source_of(Path(path)).sha256 for path in (joints, site.traces.file)]
    inputs = [source.sha256 for source in hash_sources(scans)], mapped
    return digest(method(), inputs, detect, site.geometry_settings(), tiles and tiles.geometry_settings())
