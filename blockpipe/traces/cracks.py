"""From a scan to the strands of crack on its surface."""

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import in_parallel
from blockpipe.core.labels import totals
from blockpipe.surface.records import Surface
from blockpipe.surface.tree import query
from blockpipe.traces.barrels import in_barrels
from blockpipe.traces.charts import cut_charts, draw_chart
from blockpipe.traces.linking import link_valleys
from blockpipe.traces.planes import straying
from blockpipe.traces.records import CERTAIN, Lines, Strands
from blockpipe.traces.samples import Samples
from blockpipe.traces.valleys import FAINTEST, HALF_LENGTH, Valleys, find_valleys

COARSEST = 0.09  # m, of the pixels in which cracks are sought: that finds a gap as wide as a hand
STEP = 1 / 3  # cells between a strand's vertices
SHORTEST = 1.5  # cells along the shortest strand
PLAIN_CLARITY = 36.0  # standard deviations past FAINTEST, summed over a line's pixels: noise does not reach it
# The grain of real rock also makes lines that are no noise. A plain crack is told from them by its energy: squared
# contrast times width times length. At the usual resolution, this is that of a line 1 m long and 35 mm wide that is a
# fifth darker than rock. A small scan has smaller cells, and thinner cracks matter to its smaller blocks.
PLAIN_ENERGY = 0.097  # square cells
LONG = 8.3  # cells. Less is asked of a longer line, by the root of its length: pits and shadows are short.
THIN = 0.01  # m. Coarser pixels dilute a crack and hide the grain, so less is asked of them too.
TAIL = 0.5  # of a line's usual darkness, below which its ends are cut back
FAINT = 0.06  # of a plain crack's strength, in the faintest strand that is kept
UNSHADED = 0.15  # the most strength for a groove that is no darker than the rock beside it: light does not reach a gap
BROAD = 2.0  # times as dark against far flanks as against near ones, from which a line is no narrow gap
CREASE = 1.85  # the same for depth: a groove gives 1, and a corner between two planes 2
STAIN = 0.18  # contrast that the middle of a stain may have
DARK = 0.05  # contrast; the crease of a corner between two faces is a crack only if it has this much
GROOVE_CONTRAST = 0.7  # the contrast that a groove one pixel deep is worth
LEAST_ERROR = 0.3  # pixels by which even a straight crack's strand strays from it
LONG_BARREL = 16  # valleys in a length of drill barrel from which the rest of it is sought
DRAWN_ERROR = 0.2  # cells, the same for a line that was drawn with a mouse


def find_cracks(samples: Samples, surface: Surface) -> tuple[Strands, Strands]:
    """The lines that are darker or deeper than the rock on both sides: the cracks, and the drill barrels."""
    return strands_of(_all_valleys(samples, surface), surface)


def _all_valleys(samples: Samples, surface: Surface) -> Valleys:
    """The valleys of every chart, at the survey's resolution and at coarser ones."""
    charts = cut_charts(surface, float(np.median(samples.spacing)))
    charts = [chart for chart in charts if (samples.start[chart.own + 1] > samples.start[chart.own]).any()]

    def search(index: int, _: int) -> list[Valleys]:
        pictures = [draw_chart(charts[index], surface, samples)]
        while 2 * pictures[-1].pixel < COARSEST and min(pictures[-1].height.shape) > 4 * HALF_LENGTH:
            pictures.append(pictures[-1].halved())
        return [
            find_valleys(one, surface.noise, one.pixel >= samples.finest_relief, one is pictures[0]) for one in pictures
        ]

    none = Valleys(*np.empty((2, 0, 3)), *np.empty((6, 0)))
    found = [valleys for levels in in_parallel(search, len(charts), 1) for valleys in levels]
    return Valleys(*map(np.concatenate, zip(none, *found, strict=True)))


def strands_of(valleys: Valleys, surface: Surface) -> tuple[Strands, Strands]:
    """Link valleys into lines. Returns the cracks among them that are more than chance, and the drill barrels."""
    if not len(valleys.place):
        return Strands(), Strands()
    lines, valleys = _through(valleys, *link_valleys(valleys, np.argsort(-valleys.clarity, kind="stable")))
    drilled = in_barrels(lines, valleys, surface)
    grooves, in_grooves = _through(valleys, *lines.runs(np.where(drilled, 0, -1), LONG_BARREL))
    barrels = on_surface(grooves, surface, grooves.mean(in_grooves.pixel), np.zeros(len(grooves)))
    lines, valleys = _through(valleys, *lines.runs(np.where(drilled, -1, 0)))
    lines, valleys = _through(valleys, *lines.runs(np.where(_in_tails(lines, _darkness(valleys)), -1, 0)))
    strength = _strength(lines, valleys, surface.size) * ~_are_broad(lines, valleys)
    lit = (lines.mean(valleys.contrast) < DARK) & valleys.contrast.any()
    strength = np.where(lit, np.minimum(strength, UNSHADED), strength)
    chosen = np.flatnonzero((strength > FAINT) & (lines.length > SHORTEST * surface.size))
    vertices, start = lines.vertices_of(chosen)
    smooth = Lines(lines.running_mean(lines.points, 1)[vertices], start)
    weight = strength[chosen] / lines.length[chosen]
    return on_surface(smooth, surface, LEAST_ERROR * lines.mean(valleys.pixel)[chosen], weight), barrels


def _through(valleys: Valleys, chain: Ints, start: Ints) -> tuple[Lines, Valleys]:
    """Lines through a chain of valleys, and those valleys in the order of the lines' vertices."""
    valleys = Valleys(*(values[chain] for values in valleys))
    return Lines(valleys.place, start), valleys


def _darkness(valleys: Valleys) -> Floats:
    """The contrast (n,) that each valley's shade and depth are worth together."""
    return np.hypot(np.maximum(valleys.contrast, 0), np.clip(GROOVE_CONTRAST * valleys.groove / valleys.pixel, 0, 1))


def _in_tails(lines: Lines, darkness: Floats) -> Bools:
    """The vertices (v,) at either end of a line where it has left its crack, and wanders on through the grain."""
    owner = lines.owner
    dark = np.cumsum(lines.running_mean(darkness, 2) > TAIL * np.sqrt(lines.mean(darkness**2))[owner])
    before = np.r_[0, dark][lines.start]
    return (dark == before[owner]) | (np.r_[0, dark[:-1]] == before[owner + 1])


def _are_broad(lines: Lines, valleys: Valleys) -> Bools:
    """Which lines (t,) are only the middle of a stain, or the crease of a corner between two faces."""
    contrast = lines.mean(valleys.contrast)
    stain = (lines.mean(valleys.dusk) > BROAD * np.maximum(contrast, DARK)) & (contrast < STAIN)
    return stain | ((lines.mean(valleys.hollow) > CREASE * lines.mean(valleys.groove)) & (contrast < DARK))


def _strength(lines: Lines, valleys: Valleys, size: float) -> Floats:
    """The evidence (t,) that each line is a crack, against both noise and grain: 1 is just plain."""
    step = np.linalg.norm(lines.steps, axis=1)
    clarity = totals(lines.owner, step * (valleys.clarity - FAINTEST) / valleys.pixel, len(lines))
    energy = totals(lines.owner, step * _darkness(valleys) ** 2 * valleys.pixel, len(lines))
    plain = PLAIN_ENERGY * size**2
    dilution = max(np.quantile(np.append(valleys.pixel, THIN), 0.1) / THIN, 1)
    return np.minimum(clarity / PLAIN_CLARITY, energy / plain * np.sqrt(dilution * lines.length / (LONG * size)))


def on_surface(lines: Lines, surface: Surface, least_error: Floats, weight: Floats) -> Strands:
    """Lines as strands: evenly spaced, with the surface's normals and an error (t,) of at least `least_error` m."""
    even = lines.resampled(STEP * surface.size)
    normal = surface.cells.normal[query(surface.tree, even.points, 1)[0][:, 0]]
    strands = Strands(even.points, even.start, normal, least_error, weight)
    return Strands(even.points, even.start, normal, np.maximum(least_error, straying(strands)), weight)


def drawn_strands(lines: Lines, surface: Surface) -> Strands:
    """Lines that the user drew, as plain strands. They are not moved onto the surface."""
    return on_surface(lines, surface, np.full(len(lines), DRAWN_ERROR * surface.size), np.full(len(lines), CERTAIN))
