"""From segmented facets to their kinds, zones and sets."""

from dataclasses import dataclass, replace

import numpy as np

from blockpipe.config.geometry import FacetSettings, SetSettings
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.io.scan import Discs
from blockpipe.structure.edges import cracks_only, find_edges
from blockpipe.structure.exposures import Exposures, find_exposures
from blockpipe.structure.facets import Segmentation
from blockpipe.structure.records import CURVED, EXCLUDED, FACE, FACET_KINDS, GROUND, JOINT, Facets, Sets, Zone
from blockpipe.structure.sets import find_sets
from blockpipe.structure.slope import bare_rock, kinds_of
from blockpipe.structure.zones import find_zones, is_trough
from blockpipe.surface.records import Surface
from blockpipe.traces.planes import split_at_turns
from blockpipe.traces.records import Strands


@dataclass(frozen=True, eq=False)
class Structure:
    """The discontinuities of a site, as they crop out."""

    facets: Facets
    zones: tuple[Zone, ...]
    sets: Sets
    set_of_disc: Ints
    exposures: Exposures
    cracks: Strands  # each on one plane
    drawn: Strands  # the same, by the user
    edges: Strands  # where a joint's facet ends against another facet
    facet_of_edge: Ints
    bare: Bools  # (m,) the surface's cells of bare rock, on which a crack would show
    notes: tuple[str, ...]


def analyse_structure(
    surface: Surface,
    segmentation: Segmentation,
    origin: Floats,
    discs: Discs | None = None,
    detect: bool = True,
    facet_settings: FacetSettings | None = None,
    set_settings: SetSettings | None = None,
    strands: Strands | None = None,
    drawn: Strands | None = None,
) -> Structure:
    """Decide which facets are joints, and group them with the strands of crack, those drawn and the discs."""
    facets, borders = segmentation.facets, segmentation.borders
    strands = strands or Strands()
    kind = kinds_of(segmentation, facet_settings or FacetSettings())
    if not detect:
        kind[kind == JOINT] = EXCLUDED
    facets = replace(facets, kind=kind)
    zones = find_zones(facets, borders, surface.points, segmentation.of_point, segmentation.size)
    for zone in zones:
        if zone.curved and is_trough(zone):
            kind[zone.facets] = CURVED
    bare = bare_rock(surface, segmentation.of_cell, kind)
    edges, facet_of_edge = find_edges(surface, segmentation, facets)
    cracks = split_at_turns(cracks_only(strands, edges, surface, bare))
    drawn = split_at_turns(drawn or Strands())
    plain = Strands.joined([cracks.plain, drawn])
    sets, set_of_disc = find_sets(facets, discs, origin, set_settings or SetSettings(), plain)
    notes = [_not_joints(facets, form) for form in (FACE, GROUND) if detect and (kind == form).any()]
    exposures = find_exposures(surface, segmentation, facets, sets)
    return Structure(facets, zones, sets, set_of_disc, exposures, cracks, drawn, edges, facet_of_edge, bare, (*notes,))


def _not_joints(facets: Facets, form: int) -> str:
    ids = np.flatnonzero(facets.kind == form)
    return (
        f"{facets.area[ids].sum():,.0f} m2 was taken for {FACET_KINDS[form]}, not for joints (facet {ids[0]}"
        f"{f' and {len(ids) - 1} more' if len(ids) > 1 else ''}). To count it, list it in `include` under [facets]."
    )
