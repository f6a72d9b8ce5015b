"""The layout of overview.png."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blockpipe.plotting.style import MUTED
from blockpipe.review.picture import Picture
from blockpipe.review.plate import Plate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH, MARGIN, GAP, TITLE, LEGEND, FOOT = 1800, 40, 20, 116, 54, 44  # pixels
CLOSE_UPS = 4
CLOSE_UP_WIDTH = (WIDTH - 2 * MARGIN - (CLOSE_UPS - 1) * GAP) // CLOSE_UPS
CAPTION = 66  # pixels under each close-up


class Titles(NamedTuple):
    headline: str
    basis: str
    legend: list[tuple[str, str]]  # meaning and colour
    left_out: str
    caveat: str


class CloseUp(NamedTuple):
    picture: Picture
    name: str
    mode: str
    figures: str


def lay_out(titles: Titles, strips: list[Picture], close_ups: list[CloseUp]) -> "Figure":
    """The titles, then the strips of the face, then the close-ups in a row."""
    tops = TITLE + LEGEND + np.cumsum([0, *(strip.camera.height + GAP for strip in strips)])
    last_row = close_ups[0].picture.camera.height + CAPTION + GAP if close_ups else 0
    plate = Plate(WIDTH, int(tops[-1]) + last_row + FOOT)
    plate.text(MARGIN, 48, titles.headline, 32, weight="bold")
    plate.text(MARGIN, 92, titles.basis, 20, MUTED)
    if titles.legend:
        plate.legend(MARGIN, TITLE + 22, "Factor of safety", titles.legend, 20)
    plate.text(WIDTH - MARGIN, TITLE + 22, titles.left_out, 16, MUTED, ha="right")
    plate.text(MARGIN, plate.height - 28, titles.caveat, 16, MUTED)
    for strip, top in zip(strips, tops, strict=False):
        plate.place(strip, MARGIN, top)
    for place, (picture, name, mode, figures) in enumerate(close_ups):
        left = MARGIN + place * (CLOSE_UP_WIDTH + GAP)
        plate.place(picture, left, tops[-1])
        foot = tops[-1] + picture.camera.height
        end = plate.text(left, foot + 22, name, 21, weight="bold")
        plate.text(end + 10, foot + 22, mode, 21)
        plate.text(left, foot + 50, figures, 19, MUTED)
    return plate.figure
