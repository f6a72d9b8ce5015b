"""The surface as it would be once some blocks have gone, and the blocks that would then form on their scar."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from blockpipe.blocks.records import Block
from blockpipe.config import Site
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.labels import group_by, labels_at, run_of
from blockpipe.geometry.nearby import Neighbourhood, neighbourhood
from blockpipe.geometry.records import Geometry
from blockpipe.io.scan import Scan
from blockpipe.joints.extents import AS_EDGE, Sightings
from blockpipe.joints.model import JointModel
from blockpipe.joints.sightings import leeway_of
from blockpipe.orientation import facing
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface
from blockpipe.surface.sampling import face_areas, spread_over

BEHIND = 0.25  # cells behind a point of the surface, where the rock that it belongs to is sought
# Cells, and share of its width, by which the scan may stand proud of a block's smoothed face.
PROUD, PROUD_SHARE = 1.5, 0.05
ON_SCAR = 1.0  # cells from a scar within which a block's face lies on it
LEAST_TOUCH = 0.05  # share of its face that a block must have on a scar to have been held there
SIGHTINGS_APART = 0.5  # cells


class Points(NamedTuple):
    """Points of a surface, scanned or laid bare."""

    place: Floats  # (n, 3)
    air: Floats  # (n, 3) unit normal
    rock: Bools  # (n,)
    facet: Ints  # (n,) the site's, or -1
    joint: Ints  # (n,) that is laid bare there; -1 where it was scanned
    under: Ints  # (n,) the block that covered it; -1 where it was scanned


class Uncovered(NamedTuple):
    """A block that forms on a scar."""

    block: Block
    against: list[int]  # the blocks that it lay against, by their places among those that have gone


def uncovered(geometry: Geometry, site: Site, gone: Sequence[Block], left_out: Bools) -> list[Uncovered]:
    """The removable blocks that have a face on the scar of those that are `gone`, largest first.

    `left_out` (n,) are the scan's points that edits have set aside.
    """
    assert geometry.model is not None
    near = neighbourhood(geometry, site, np.vstack([block.vertices for block in gone]), left_out)
    if near is None:
        return []
    surface = near.surface
    bared = [_contact_points(block, index, surface.spacing, surface.noise) for index, block in enumerate(gone)]
    points = Points(*map(np.concatenate, zip(_scanned(near), *bared, strict=True)))
    behind = points.place - BEHIND * surface.size * points.air
    stays = ~np.any([_within(block, behind, surface.size) for block in gone], axis=0)
    points = Points(*(column[stays] for column in points))
    scar = np.flatnonzero(points.under >= 0)
    if not len(scar):
        return []
    sighted = scar[:: max(int((SIGHTINGS_APART * surface.size / surface.spacing) ** 2), 1)]
    model = _seen_at(geometry.model, points.place[sighted], points.joint[sighted], surface.size)
    blocks = _resurveyed(near, points, geometry.scan.origin, site).blocks(geometry, model, site)
    tree = KDTree(points.place[scar])
    found = [Uncovered(block, _against(block, tree, points.under[scar], surface.size)) for block in blocks]
    return [one for one in found if one.against]


def _scanned(near: Neighbourhood) -> Points:
    surface = near.surface
    cell = run_of(surface.cells.start)
    facet = labels_at(near.site_facet, near.segmentation.of_point)
    none = np.full(len(cell), -1)
    return Points(surface.points, surface.cells.normal[cell], surface.rock[cell], facet, none, none)


def _spread(block: Block, triangles: Bools, spacing: float) -> tuple[Floats, Ints]:
    """Places (n, 3) so many metres apart on some (t,) of a block's triangles, and the contact (n,) of each."""
    corners = block.triangles[triangles]
    count = int(np.ceil(face_areas(block.vertices, corners).sum() / spacing**2))
    face, weights = spread_over(block.vertices, corners, count, slice(0, count))
    return np.einsum("nk,nkx->nx", weights, block.vertices[corners[face]]), block.contact_of_triangle[triangles][face]


def _contact_points(block: Block, index: int, spacing: float, noise: float) -> Points:
    """A block's contacts as the survey would show them. Flawless ones would lower the noise that is measured."""
    place, contact = _spread(block, block.contact_of_triangle >= 0, spacing)
    air = block.contacts.normal[contact]
    count = len(place)
    place += np.random.default_rng(0).normal(0, noise, (count, 1)) * air
    joint = block.contacts.joint[contact]
    return Points(place, air, np.ones(count, bool), np.full(count, -1), joint, np.full(count, index))


def _within(block: Block, places: Floats, size: float) -> Bools:
    """Which places (n, 3) in rock are the block's: on its side of every contact, and in or just outside its hull."""
    slack = PROUD * size + PROUD_SHARE * np.cbrt(block.volume)
    low = block.vertices.min(axis=0) - slack
    high = block.vertices.max(axis=0) + slack
    ids = np.flatnonzero(((places > low) & (places < high)).all(axis=1))
    contacts = block.contacts
    ids = ids[(places[ids] @ contacts.normal.T > np.vecdot(contacts.normal, contacts.centroid)).all(axis=1)]
    for plane in ConvexHull(block.vertices).equations:
        ids = ids[places[ids] @ plane[:3] + plane[3] < slack]
    within = np.zeros(len(places), bool)
    within[ids] = True
    return within


def _seen_at(model: JointModel, place: Floats, joint: Ints, size: float) -> JointModel:
    """The model with its joints (n,) exposed at more places (n, 3)."""
    seen = model.sightings
    order, start = group_by(np.r_[run_of(seen.start), joint].astype(np.int32), len(model.joints))
    leeway = np.r_[seen.leeway, np.full(len(place), leeway_of(size, model.visibility))]
    kind = np.r_[seen.kind, np.full(len(place), AS_EDGE, seen.kind.dtype)]
    more = Sightings(np.vstack([seen.place, place])[order], leeway[order], kind[order], start, seen.mapped)
    return replace(model, sightings=more)


def _resurveyed(near: Neighbourhood, points: Points, origin: Floats, site: Site) -> Neighbourhood:
    """The same box with these points. They say what is rock and where the air is: a narrow scar looks like a bush."""
    settings = site.surface.model_copy(update={"viewpoint": None})
    surface = analyse_surface(Scan(points.place, origin), settings)
    tree = KDTree(points.place, balanced_tree=False, compact_nodes=False)
    nearest = tree.query(surface.cells.centre)[1]
    cells = replace(surface.cells, normal=facing(surface.cells.normal, points.air[nearest]))
    surface = replace(surface, cells=cells, rock=points.rock[nearest])
    segmentation = find_facets(surface, site.facets)
    site_facet = points.facet[tree.query(segmentation.facets.centre)[1]]
    hidden = (points.under[nearest] >= 0)[cells.neighbours].any(axis=1)
    return replace(near, surface=surface, segmentation=segmentation, site_facet=site_facet, hidden=hidden)


def _against(block: Block, scar: KDTree, under: Ints, size: float) -> list[int]:
    """The blocks on whose scars this one has a face, given the block (n,) that covered each point of the scar."""
    face = _spread(block, block.contact_of_triangle < 0, size / 2)[0]
    distance, nearest = scar.query(face, distance_upper_bound=ON_SCAR * size)
    touches = np.bincount(under[nearest[np.isfinite(distance)]])
    return np.flatnonzero(touches > LEAST_TOUCH * len(face)).tolist()
