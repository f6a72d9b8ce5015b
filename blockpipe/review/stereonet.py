"""The site's stereonet: poles, their density, sets, zones, and the limits for sliding out of the face."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from blockpipe.core.arrays import Bools, Floats
from blockpipe.geometry.records import Geometry
from blockpipe.plotting.style import Drawing
from blockpipe.results.counting import traced_joints
from blockpipe.review.camera import face_normal
from blockpipe.review.drawings.stereonet import Poles, SitePoles, draw_site
from blockpipe.review.words import plane_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_POLES = 4000  # the largest facets; the contours count them all


def draw_stereonet(geometry: Geometry, friction: float) -> "Figure":
    """An equal-area net of the joints' poles, with the friction cone for this angle in degrees."""
    return stereonet_drawing(geometry, friction)()


def stereonet_drawing(geometry: Geometry, friction: float) -> Drawing:
    """The same, yet to be drawn."""
    facets, sets, joints = geometry.facets, geometry.sets, geometry.joints
    shown = np.flatnonzero(facets.is_joint)[:MOST_POLES]
    traced = traced_joints(geometry)
    traced = traced[np.argsort(-joints.radius[traced])][:MOST_POLES]
    mapped = joints.mapped & (joints.reach > 0)  # a joint that was deleted on review has no reach
    texts = [f"{plane_text(normal)}, n = {count}" for normal, count in zip(sets.normal, sets.count, strict=True)]
    used = {block.zone for block in geometry.blocks}
    zones = sorted(enumerate(geometry.zones), key=lambda zone: (zone[0] not in used, -len(zone[1].facets)))
    face = face_normal(geometry)
    site = SitePoles(
        facets=Poles(facets.normal[shown], sets.of_facet[shown]),
        traced=Poles(joints.normal[traced], joints.set[traced]),
        mapped=Poles(joints.normal[mapped], joints.set[mapped]),
        density=_contoured(geometry, bool(len(traced)), mapped),
        sets=list(zip(sets.normal, sets.cone, texts, strict=True)),
        zone_axes=np.array([zone.axis for _, zone in zones]),
        face=face,
        face_text=plane_text(face),
    )
    return partial(draw_site, site, friction)


def _contoured(geometry: Geometry, any_traced: bool, mapped: Bools) -> tuple[Floats, Floats, str] | None:
    facets, joints = geometry.facets, geometry.joints
    if any_traced:  # a trace has no area, so each joint counts once
        found = ~joints.curved & (joints.reach > 0)
        return joints.normal[found], np.ones(found.sum()), "joints"
    if facets.is_joint.any():
        return facets.normal[facets.is_joint], facets.area[facets.is_joint], "joint area"
    return (joints.normal[mapped], np.ones(mapped.sum()), "mapped joints") if mapped.any() else None
