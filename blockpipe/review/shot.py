"""The description of one picture."""

from dataclasses import dataclass

from blockpipe.review.camera import Camera
from blockpipe.review.skin import Skin
from blockpipe.review.solids import Solid


@dataclass(frozen=True, eq=False)
class Shot:
    """All that is needed to render the scan and its blocks, with OpenGL or without."""

    camera: Camera
    skin: Skin
    faces: list[tuple[Solid, str]]  # blocks and their colours; later ones are painted over earlier ones
    lift: float  # m toward the eye by which they are drawn
