"""Tell the slope's own surfaces (blasted face, road, ground) from joints."""

import numpy as np
from scipy.spatial import KDTree

from blockpipe.config.geometry import FacetSettings
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.boxes import all_overlapping
from blockpipe.core.errors import BlockpipeError
from blockpipe.core.labels import components, labels_at, totals
from blockpipe.orientation import UP, axial_angle, unit
from blockpipe.structure.facets import Borders, Segmentation
from blockpipe.structure.records import EXCLUDED, FACE, GROUND, JOINT, Facets
from blockpipe.surface.moments import sum_by
from blockpipe.surface.records import Surface

SMOOTH_BEND = 25.0  # degrees; flush facets that differ by less are one undulating sheet
SHEET_FACET = 3.0  # m2; a smaller facet is flat or wavy by chance, and tells nothing by itself
SHEET_SHARE = 0.04  # of all facets' area, from which a sheet is part of the slope's form
SHEET_AREA = 15.0, 150.0  # m2, the least and most that this share is taken to be
FLAT = 2.2  # times the noise; a facet this flat and large enough to link sheets is no part of a wavy one
WAVY = 2.5  # times the noise; a blasted face or soil is rougher than this, a joint seldom
# Degrees by which a sheet's facets tilt, in the direction in which they tilt least: a trough or a bend in the road
# turns only one way. With less it may be one joint. With more it is weathered rock that wraps round several.
BROKEN = 4.0, 16.0
FACE_DIP = 55.0  # degrees, above which a wavy sheet is the face
GROUND_DIP = 30.0  # degrees, below which it is ground; between the two it may be bedding, unless it is broken
TALUS_DIP = 42.0  # degrees, the steepest at which soil and rubble stand
BESIDE = 6  # nearest cells, among which ground or a leaf keeps a cell from counting as bare rock
BLENDS, SHARP = 0.4, 0.6  # shares of its border from which a facet blends into a sheet, and is bounded by edges
BLASTED = 0.3  # share of the rock that is face, from which the cut was blasted
ROUND_ABOUT = 40  # facets of the face that give its direction near a place
ONE_LEVEL = 0.01  # rise over run, within which two level facets lie in each other's planes
ROAD_DIP = 12.0  # degrees, below which even a smooth sheet is ground


def classify(facets: Facets, borders: Borders, noise: float) -> Ints:
    """Each facet's kind (f,): JOINT, FACE or GROUND."""
    first, second = borders.pair.T
    gentle = np.vecdot(facets.normal[first], facets.normal[second]) > np.cos(np.radians(SMOOTH_BEND))
    smooth = borders.flush & gentle
    telling = facets.area >= SHEET_FACET
    wavy = facets.roughness > FLAT * noise
    smooth &= (wavy[first] == wavy[second]) | ~(telling[first] & telling[second])
    least_area = np.clip(SHEET_SHARE * facets.area.sum(), *SHEET_AREA)
    dip = axial_angle(facets.normal, UP)
    kind = np.full(len(facets), JOINT)

    def over(sheet: Ints, values: Floats) -> Floats:
        return totals(sheet, facets.area * values)[sheet] / totals(sheet, facets.area)[sheet]

    # Smooth blasting and soil leave large wavy facets.
    level = np.flatnonzero(telling & (facets.normal[:, 2] > np.cos(np.radians(ROAD_DIP))))
    links = np.concatenate([borders.pair[smooth & telling[first] & telling[second]], _in_one_plane(facets, level)])
    sheet = components(len(facets), links)
    large = totals(sheet, facets.area)[sheet] >= least_area
    rough = over(sheet, facets.roughness) > WAVY * noise
    kind[large & rough & (over(sheet, dip) > FACE_DIP)] = FACE
    kind[large & (facets.normal[:, 2] > 0) & (over(sheet, dip) < np.where(rough, GROUND_DIP, ROAD_DIP))] = GROUND

    # Rough blasting and rubble leave a great many small ones, tilted every way. A large flat one among them is a joint.
    blends = (wavy | ~telling) & (kind == JOINT)
    sheet = components(len(facets), borders.pair[smooth & blends[first] & blends[second]])
    tilt = _least_tilt(facets, sheet)
    broken = (totals(sheet, facets.area)[sheet] >= least_area) & (tilt > BROKEN[0]) & (tilt < BROKEN[1])
    lying = (facets.normal[:, 2] > 0) & ((over(sheet, dip) < TALUS_DIP) | (dip < ROAD_DIP))
    kind[broken & ~lying] = FACE
    # On top of a natural outcrop such a sheet is weathered rock. At its foot, or about a cut, it is rubble or soil.
    steep = facets.area * (dip > TALUS_DIP)
    low = over(sheet, facets.centre[:, 2]) * steep.sum() <= steep @ facets.centre[:, 2]
    kind[broken & lying & (low | (kind == FACE).any())] = GROUND

    # A patch that mostly blends into such a sheet is one of its bumps or hollows.
    ends, length = np.concatenate([borders.pair, borders.pair[:, ::-1]]), np.tile(borders.length, 2)
    perimeter = np.bincount(ends[:, 0], length, len(facets))
    for form in (FACE, GROUND) * 3:
        blend = np.bincount(ends[:, 0], length * np.tile(smooth, 2) * (kind[ends[:, 1]] == form), len(facets))
        kind[(kind == JOINT) & (blend > BLENDS * perimeter)] = form

    # Barrels, cracks and scars cut pieces off a blasted face. The back of a scar is parallel to it too, but has edges.
    sharp = np.bincount(ends[:, 0], length * ~np.tile(gentle, 2), len(facets)) > SHARP * perimeter
    kind[(kind == JOINT) & ~telling & ~sharp & _along_the_face(facets, kind)] = FACE
    return kind


def _along_the_face(facets: Facets, kind: Ints) -> Bools:
    """The facets (f,) that face the way of the blasted face near them, where much of the rock is such a face."""
    face = np.flatnonzero(kind == FACE)
    if facets.area[face].sum() <= BLASTED * facets.area[kind != GROUND].sum():
        return np.zeros(len(facets), bool)
    near = face[KDTree(facets.centre[face]).query(facets.centre, range(1, min(ROUND_ABOUT, len(face)) + 1))[1]]
    form = unit((facets.area[near, None] * facets.normal[near]).sum(axis=1))
    return np.vecdot(facets.normal, form) > np.cos(np.radians(SMOOTH_BEND))


def _in_one_plane(facets: Facets, ids: Ints) -> Ints:
    """Pairs (e, 2) of these facets that continue each other: scars and bushes part a crest or a road into pieces."""
    reach = facets.length[ids, None]
    pairs = ids[all_overlapping(facets.centre[ids] - reach, facets.centre[ids] + reach)]
    step = facets.centre[pairs[:, 1]] - facets.centre[pairs[:, 0]]
    off = np.abs(np.vecdot(step[:, None], facets.normal[pairs])).max(axis=1)
    return pairs[off < ONE_LEVEL * np.linalg.norm(step, axis=1)]


def _least_tilt(facets: Facets, sheet: Ints) -> Floats:
    """For each facet, degrees by which its sheet's poles scatter off the great circle that fits them best."""
    tensor = (facets.area[:, None, None] * facets.normal[:, None] * facets.normal[..., None]).reshape(-1, 9)
    values = np.linalg.eigvalsh(sum_by(tensor, sheet, len(facets)).reshape(-1, 3, 3))[sheet]
    return np.degrees(np.arcsin(np.sqrt(np.maximum(values[:, 0], 0) / values.sum(axis=1))))


def bare_rock(surface: Surface, facet_of_cell: Ints, kind: Ints) -> Bools:
    """The cells (m,) that are clear of ground and vegetation, given each one's facet and the facets' kinds."""
    covered = ~surface.rock | (labels_at(kind, facet_of_cell) == GROUND)
    return ~covered[surface.cells.neighbours[:, :BESIDE]].any(axis=1)


def kinds_of(segmentation: Segmentation, settings: FacetSettings) -> Ints:
    """The facets' kinds (f,) as they are classified, but for the site file's `include` and `exclude`."""
    kind = classify(segmentation.facets, segmentation.borders, segmentation.noise)
    for key, ids, value in (("include", settings.include, JOINT), ("exclude", settings.exclude, EXCLUDED)):
        for facet in ids:
            if not 0 <= facet < len(kind):
                raise BlockpipeError(f"site file: facets.{key} names facet {facet}; this scan has 0 to {len(kind) - 1}")
            kind[facet] = value
    return kind
