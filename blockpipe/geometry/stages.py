"""The steps that see a whole site at once, whether it was segmented in one piece or in tiles."""

from dataclasses import replace

import numpy as np

from blockpipe import __version__
from blockpipe.blocks.forming import SurfaceBlocks
from blockpipe.blocks.relations import relate
from blockpipe.config import Site
from blockpipe.core.arrays import Floats
from blockpipe.core.kernel_cache import PACKAGE, digest_of_package
from blockpipe.core.labels import labels_at, run_of
from blockpipe.geometry.records import Geometry, Labels
from blockpipe.io.polylines import read_traces
from blockpipe.io.scan import Discs, Scan
from blockpipe.joints.model import JointModel, model_joints
from blockpipe.joints.rock_mass import describe_rock_mass
from blockpipe.joints.shapes import with_shapes
from blockpipe.structure.analysis import Structure, analyse_structure
from blockpipe.structure.facets import Segmentation
from blockpipe.structure.guiding import along_their_planes
from blockpipe.structure.toe import find_toe
from blockpipe.surface.records import Surface
from blockpipe.traces.cracks import drawn_strands, find_cracks
from blockpipe.traces.records import Lines, Strands
from blockpipe.traces.samples import is_shaded, take_samples


def method() -> str:
    """The version and a digest of the package's code, so that a corrected method reuses nothing of the old one."""
    return f"{__version__}+{digest_of_package(PACKAGE)[:12]}"


def seek_cracks(scan: Scan, surface: Surface, segmentation: Segmentation, site: Site, detect: bool) -> Strands:
    """The strands of crack that a scan or a tile shows, unless the user has turned the search off."""
    if not (detect and site.traces.detect):
        return Strands()
    samples = take_samples(scan, surface)
    return along_their_planes(*find_cracks(samples, surface), surface, segmentation, samples, site)


def interpret(
    scan: Scan,
    surface: Surface,
    segmentation: Segmentation,
    cracks: Strands,
    site: Site,
    discs: Discs | None,
    detect: bool,
) -> tuple[Structure, JointModel, Floats]:
    """The sets and zones, the joints, and the toe of the face. The site's drawn traces are read here."""
    drawn, warnings = Strands(), tuple[str, ...]()
    if site.traces.file is not None:
        lines = read_traces(site.traces.file, scan, site.scan)
        drawn = drawn_strands(Lines(lines.points - scan.origin, lines.start), surface)
        warnings = lines.warnings
    origin = scan.origin
    structure = analyse_structure(surface, segmentation, origin, discs, detect, site.facets, site.sets, cracks, drawn)
    structure = replace(structure, notes=(*warnings, *structure.notes))
    site.check_sets(len(structure.sets))
    model = model_joints(surface, segmentation, structure, discs, origin, site, is_shaded(scan))
    if discs is not None:
        ids = np.flatnonzero(discs.shaped & ~np.isin(structure.set_of_disc, site.excluded_sets))
        model = with_shapes(model, [discs.shapes[index] for index in ids], structure.set_of_disc[ids], origin)
    structure = replace(structure, sets=replace(structure.sets, normal=model.set_poles))
    return structure, model, find_toe(surface.cells.centre[surface.rock], surface.cells.normal[surface.rock])


def assemble(
    scan: Scan,
    surface: Surface,
    segmentation: Segmentation,
    structure: Structure,
    model: JointModel,
    toe: Floats,
    found: SurfaceBlocks,
) -> Geometry:
    """Relate the blocks to each other, and carry every label back to the scan's own points."""
    cells = surface.cells
    cell = labels_at(run_of(cells.start), surface.index)
    facet = labels_at(segmentation.of_point, surface.index)
    labels = Labels(
        normal=np.vstack([cells.normal, [0, 0, 1]]).astype(np.float32)[cell],
        rock=np.append(surface.rock, False)[cell] | (facet >= 0),
        facet=facet,
        set=labels_at(structure.sets.of_facet.astype(np.int32), facet),
        block=labels_at(found.of_cell(len(cells)), cell),
    )
    sets = structure.sets
    mass = describe_rock_mass(model, sets, surface, structure.bare, toe)
    if len(mass.spacing):  # traces show far more joints than exposures do
        sets = replace(sets, spacing=mass.spacing)
    return Geometry(
        scan=scan,
        labels=labels,
        spacing=surface.spacing,
        noise=surface.noise,
        toe=toe,
        facets=structure.facets,
        sets=sets,
        zones=structure.zones,
        joints=model.joints,
        blocks=relate(found.blocks),
        notes=(*surface.notes, *structure.notes, *found.warnings),
        traces=model.traces,
        rock_mass=mass,
        unclosed=found.unclosed,
        cell_size=surface.size,
        model=model,
    )
