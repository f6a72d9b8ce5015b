"""The colours, type and number formats that every picture, the window and the report share."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from itertools import pairwise
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.display import amount_text as amount_text
from blockpipe.plotting.fonts import fonts_for

if TYPE_CHECKING:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

INK, MUTED, RULE, PAPER = "#1c2530", "#5b6673", "#d5dae0", "#ffffff"
ROCK, BLOCK, FORCE, BOLT, REJECTED = "#c9c4ba", "#f1e4c8", "#b2182b", "#00785a", "#8d939a"
RIM = "#fff200"  # of the block on its own sheet: it shows on pale rock as on dark
UNCLOSED = "#e500c8"  # where the scan ends before a hazard closes: a colour that no rock, set or class has
SET_COLORS = (
    *("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377"),
    *("#ee7733", "#332288", "#44aa99", "#882255", "#999933", "#cc99cc"),
)
"""From Paul Tol's qualitative schemes, which stay apart under the common kinds of colour blindness."""
DOTS_PER_INCH = 150
JPEG_QUALITY = 86
SEE_THROUGH = 0.72  # opacity of the face of the chosen block
Drawing = Callable[[], "Figure"]
"""Makes a figure. It is a function with its arguments, and holds no scan, so it can be sent to another process."""


@dataclass(frozen=True)
class SafetyScale:
    """Classes of the factor of safety, from worst to best: warm below the target, blue from it up."""

    edges: tuple[float, ...]
    colors: tuple[str, ...]

    @classmethod
    def for_target(cls, target: float) -> "SafetyScale":
        """Classes that break at 1 and at the site's target. The colours differ in lightness as well as hue."""
        if target > 1:
            return cls((0.5, 1.0, target, 2 * target), ("#a50026", "#f46d43", "#fee05f", "#8fc3e0", "#3b62ad"))
        return cls((0.5, 1.0, 2.0), ("#a50026", "#f46d43", "#8fc3e0", "#3b62ad"))

    @property
    def labels(self) -> list[str]:
        middle = [f"{low:g} to {high:g}" for low, high in pairwise(self.edges)]
        return [f"below {self.edges[0]:g}", *middle, f"{self.edges[-1]:g} or more"]

    def classify(self, factor: ArrayLike) -> Ints:
        """The class of each factor; one on an edge belongs to the class above."""
        return np.searchsorted(self.edges, factor, side="right")


def rgb(colors: str | tuple[str, ...] | list[str]) -> Floats:
    """Red, green and blue from 0 to 1: (3,) for one `#rrggbb`, (n, 3) for several."""
    if isinstance(colors, str):
        return np.frombuffer(bytes.fromhex(colors[1:]), np.uint8) / 255
    return np.array([rgb(color) for color in colors]).reshape(-1, 3)


def set_color(set_id: int) -> str:
    """The colour of a joint set, or grey for none."""
    return SET_COLORS[set_id % len(SET_COLORS)] if set_id >= 0 else REJECTED


def round_length(longest: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is at most `longest`: a length for a scale bar."""
    power = 10.0 ** np.floor(np.log10(longest))
    return float(power * max(step for step in (1, 2, 5) if step * power <= longest * (1 + 1e-9)))


def factor_text(factor: float) -> str:
    """A factor of safety to two decimals. One just short of 1 never reads as 1.00."""
    if np.isnan(factor):
        return "\N{EN DASH}"
    if np.isinf(factor):
        return "\N{INFINITY}"
    return "0.99" if 0.99 < factor < 1 else f"{factor:.2f}" if factor < 100 else f"{factor:,.0f}"


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this size in inches that needs no display, leaves pyplot's state alone and shows in Jupyter."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=DOTS_PER_INCH, facecolor=PAPER)
    FigureCanvasAgg(figure)
    vars(figure)["_repr_png_"] = partial(encode, figure, "png")
    return figure


@contextmanager
def plain_style(text: str = "") -> Iterator[tuple[str, ...]]:
    """Matplotlib's defaults for a while, so that a user's own style cannot spoil the result's pictures.

    `text` is all of the user's own that will be drawn. Gives a warning if no font on the machine holds some of it.
    """
    import matplotlib.style

    fonts = fonts_for(text)
    with matplotlib.style.context(["default", {"font.family": fonts.families}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield fonts.warnings


def encode(figure: "Figure", kind: str) -> bytes:
    """A figure as the bytes of a `png` or `jpeg` file."""
    from PIL import Image

    stream = BytesIO()
    pixels, size = cast("FigureCanvasAgg", figure.canvas).print_to_buffer()
    options = {"quality": JPEG_QUALITY, "subsampling": 0} if kind == "jpeg" else {"compress_level": 1}
    Image.frombuffer("RGBA", size, pixels).convert("RGB").save(stream, kind, dpi=(figure.dpi, figure.dpi), **options)
    return stream.getvalue()
