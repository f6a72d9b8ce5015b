"""All the joints of a site, from its exposures, its cracks and the user's mapping."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from blockpipe.config import Site
from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.labels import labels_at, renaming, run_of
from blockpipe.io.scan import Discs
from blockpipe.joints.extents import AS_BEND, AS_CRACK, AS_EDGE, Extents, Sightings, column, extents_of
from blockpipe.joints.mapped import mapped_joints
from blockpipe.joints.planar import planar_joints
from blockpipe.joints.records import Joints
from blockpipe.joints.sightings import borders, sightings_of, visibility_of
from blockpipe.joints.tracing import bridge, endings
from blockpipe.joints.troughs import trough_joint
from blockpipe.structure.analysis import Structure
from blockpipe.structure.facets import Segmentation
from blockpipe.structure.records import CURVED
from blockpipe.structure.sets import expectation_of
from blockpipe.surface.records import Surface
from blockpipe.traces.records import CRACK, DRAWN, EDGE, Strands, Traces


@dataclass(frozen=True, eq=False)
class JointModel:
    """The joints, with what the search needs of them."""

    joints: Joints
    extents: Extents
    sightings: Sightings
    traces: Traces
    visibility: float  # 0 to 1: how surely this survey would show a crack in bare rock
    scatter: Floats  # (j,) degrees
    persistence: Floats  # (j,) 0 for a mapped joint
    zones: dict[int, list[int]]  # the zones that each joint crops out in
    facet_kind: Ints  # (f,)
    set_poles: Floats  # (s, 3) the sets' means, settled on these joints

    def zone_of(self, contacts: Ints) -> int:
        """The zone that at least three of a block's contacts, given by their joints, belong to; or -1."""
        votes = Counter(zone for joint in contacts.tolist() for zone in self.zones.get(joint, ()))
        return next((zone for zone, count in votes.most_common(1) if count >= 3), -1)


def model_joints(
    surface: Surface,
    segmentation: Segmentation,
    structure: Structure,
    discs: Discs | None,
    origin: Floats,
    site: Site,
    shaded: bool,
) -> JointModel:
    """Join coplanar exposures and cracks, extend each joint by its set's persistence, and add the mapped discs.

    Unless the survey is `shaded`, by colour or intensity, the lack of a crack says nothing.
    """
    facets, exposures, size = structure.facets, structure.exposures, segmentation.size
    strands = Strands.joined([structure.cracks, structure.drawn])
    mapped = None if site.sets.fixed else np.empty((0, 3)) if discs is None else discs.normal
    visibility = shaded * visibility_of(structure.cracks, surface.cells.area[structure.bare].sum())
    expected = expectation_of(structure.sets)
    planar = planar_joints(
        exposures, strands, expected, size, segmentation.noise, site.persistence_of, mapped, visibility
    )
    kept = np.flatnonzero(~np.isin(column(planar.joints, "set"), site.excluded_sets))
    found = [planar.joints[index] for index in kept]
    of_exposure, of_strand = (renaming(kept, len(planar.joints))[ids] for ids in (planar.of_exposure, planar.of_strand))
    of_facet = labels_at(of_exposure, exposures.of_facet).astype(np.int64)
    of_cell = labels_at(of_exposure, exposures.of_cell)
    for zone in structure.zones:
        if (facets.kind[zone.facets] == CURVED).all():
            of_facet[zone.facets] = len(found)
            of_cell[np.isin(segmentation.of_cell, zone.facets)] = len(found)
            found.append(trough_joint(facets, zone, segmentation.noise, site.persistence_of(-1)))
    if discs is not None:
        used = ~np.isin(structure.set_of_disc, site.excluded_sets) & ~discs.shaped
        found += mapped_joints(
            discs.centre[used] - origin, discs.normal[used], discs.radius[used], structure.set_of_disc[used]
        )

    extents = extents_of(found, segmentation.noise)
    joints = Joints(
        centre=column(found, "centre", 3),
        normal=column(found, "normal", 3),
        radius=extents.exposed.max(axis=1),
        reach=extents.extent.max(axis=1),
        set=column(found, "set").astype(int),
        mapped=column(found, "mapped") > 0,
        curved=np.diff(extents.start) > 1,
        of_facet=of_facet,
        belief=column(found, "belief"),
    )
    traces, sightings = _on_the_surface(surface, structure, joints, strands, of_strand, of_cell, visibility)
    zones: dict[int, list[int]] = {}
    for index, zone in enumerate(structure.zones):
        for joint in np.unique(of_facet[zone.facets]).tolist():
            zones.setdefault(joint, []).append(index)
    scatter, persistence = column(found, "scatter"), column(found, "persistence")
    return JointModel(
        joints, extents, sightings, traces, visibility, scatter, persistence, zones, facets.kind, planar.poles
    )


def _on_the_surface(
    surface: Surface,
    structure: Structure,
    joints: Joints,
    strands: Strands,
    of_strand: Ints,
    of_cell: Ints,
    visibility: float,
) -> tuple[Traces, Sightings]:
    """The joints' traces, and every place where they show, given the joint of each strand (t,) and cell (m,)."""
    kind = np.repeat([CRACK, DRAWN, EDGE], [len(structure.cracks), len(structure.drawn), len(structure.edges)])
    joint = np.r_[of_strand, joints.of_facet[structure.facet_of_edge]]
    used = np.flatnonzero(joint >= 0)
    strands = Strands.joined([strands, structure.edges]).select(used)
    kind, joint = kind[used], joint[used]

    border = borders(surface, of_cell)
    facets, exposures = structure.facets, structure.exposures
    outlined = run_of(facets.outline_start)  # of the facets that are exposures themselves, as cells may be coarse
    whole = np.append(exposures.crisp, False)[exposures.of_facet] | (facets.kind == CURVED)
    corners = np.flatnonzero((whole & (joints.of_facet >= 0))[outlined])
    place = np.concatenate([strands.points, surface.cells.centre[border], facets.outline_points[corners]])
    shown = np.r_[joint[strands.owner], of_cell[border], joints.of_facet[outlined[corners]]]
    weathered = np.append(~exposures.crisp, False)[exposures.of_cell[border]]
    along = np.where(kind[strands.owner] == EDGE, AS_EDGE, AS_CRACK)
    how = np.r_[along, np.where(weathered, AS_BEND, AS_EDGE), np.full(len(corners), AS_EDGE)]
    sure = np.flatnonzero(joints.belief[joint] == 1)
    lines, first = bridge(strands.select(sure), joint[sure], kind[sure], surface.size)
    first = sure[first]
    ending = endings(
        lines, joint[first], place, np.where(joints.belief[shown] == 1, shown, -1), surface, structure.bare
    )
    traces = Traces(lines.points, lines.start, kind[first], joint[first], joints.set[joint[first]], ending)
    return traces, sightings_of(place, shown, how, joints.mapped, surface.size, visibility)
