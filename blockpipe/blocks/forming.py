"""From joints and the surface to blocks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from blockpipe.blocks.confidence import confidence_of, evidence_of, joint_certainty
from blockpipe.blocks.records import LIKELY, Block, Candidates
from blockpipe.blocks.rock import model_rock
from blockpipe.blocks.scan_edge import open_ended, unclosed_places
from blockpipe.blocks.search.searching import Search, search
from blockpipe.blocks.selection import trimmed_copies, under_gravity
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.blocks.solids.building import CappedBlock
from blockpipe.blocks.solids.choosing import build_distinct
from blockpipe.config.geometry import BlockSettings
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.joints.junctions import find_junctions
from blockpipe.joints.model import JointModel
from blockpipe.structure.facets import Segmentation
from blockpipe.structure.toe import height_above_toe
from blockpipe.surface.records import Surface

SMALLEST = 2.0  # cells along the side of the smallest block
MOSTLY_GROUND = 0.85  # share of a cap that is soil or road, from which it is a berm or a heap
POOR_SURVEY = 0.3  # quality below which a cap lies in the scan's fringe
UNLIKELY = 0.08  # confidence below which a block is not listed, where the survey would have shown its cracks
EXTRA_JOINT = 0.02  # confidence that each joint must earn, so that of two like blocks the simpler is listed
LIFTED = 0.7  # upward part of the way out
NO_BLOCKS = "No blocks were found"


@dataclass(frozen=True, eq=False)
class SurfaceBlocks:
    """The blocks of one surface, largest first."""

    blocks: tuple[Block, ...]
    caps: tuple[Ints, ...]  # the surface's cells that show each
    notes: tuple[str, ...]
    unclosed: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (u, 3) where the scan ends before a block does
    evidence: Floats | None = None  # (b, terms) from which their confidence was found
    unbuilt: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (f, 3) likely outlines whose solids failed

    @property
    def warnings(self) -> tuple[str, ...]:
        """Its notes, and the count of what was not built."""
        if not (count := len(self.unbuilt)):
            return self.notes
        return (
            *self.notes,
            f"{count:,} likely outline{'s' * (count > 1)} could not be made into a solid, and "
            f"{'are' if count > 1 else 'is'} not listed: the scan shows too little of the rock within.",
        )

    def of_cell(self, count: int) -> Ints:
        """The smallest block that shows at each of the surface's cells (count,), or -1."""
        block = np.full(count, -1, np.int32)
        for index, cap in enumerate(self.caps):
            block[cap] = index
        return block


def form_blocks(
    surface: Surface,
    segmentation: Segmentation,
    model: JointModel,
    toe: Floats,
    settings: BlockSettings | None = None,
    wanted: Callable[[Floats], Bools] | None = None,
    hidden: Bools | None = None,
) -> SurfaceBlocks:
    """Find the distinct removable blocks between a surface and the joints that reach it.

    `wanted` says of rough centroids (n, 3) which blocks to build, where only part of the surface is of interest.
    `hidden` (m,) are cells that no survey has seen, where the lack of a crack says nothing.
    """
    settings = settings or BlockSettings()
    rock = model_rock(surface, segmentation, model.facet_kind)
    if hidden is not None:
        rock = rock._replace(clear=rock.clear & ~hidden[surface.rock])
    least = settings.min_volume or (SMALLEST * surface.size) ** 3
    found = search(rock, model, least / 2, settings.max_crossings)
    candidates = found.candidates
    candidates = candidates[(candidates["ground"] < MOSTLY_GROUND) & (candidates["quality"] > POOR_SURVEY)]
    junctions = find_junctions(model.extents, model.sightings, rock.tree.box[0], surface.size)
    evidence = evidence_of(candidates, model, junctions, toe, surface.size)
    confidence = confidence_of(evidence, candidates["quality"])
    friction, motion = under_gravity(candidates["sides"], model.extents)

    middle = candidates["samples"].mean(axis=1)
    mine = wanted(middle) if wanted else np.ones(len(candidates), bool)
    _vouch(trimmed_copies(candidates["sides"], candidates["volume"], middle), confidence, evidence)
    merit = confidence - EXTRA_JOINT * (candidates["sides"] != NO_SIDE).sum(axis=1)
    order = np.lexsort((candidates["volume"], -merit))
    believed = confidence[order] >= UNLIKELY * model.visibility
    unfinished = open_ended(candidates, motion, rock.tree, rock.edge)[order]
    unclosed = unclosed_places(candidates[order[believed & unfinished & mine[order]]])
    order = order[believed & ~unfinished & ~_buried(candidates, toe)[order]]
    built, failed = build_distinct(model, rock, found.bands, candidates, friction, order, mine, toe, least)

    cells = np.flatnonzero(surface.rock)
    certainty = joint_certainty(candidates, model)
    copies = _copies_among(built, candidates)  # a candidate's volume is rough, so some show only as solids
    _vouch(copies, confidence, evidence)
    chosen = sorted(set(built) - {copy for _, copy in copies}, key=lambda which: (-built[which].block.volume, which))
    blocks = [
        replace(built[k].block, confidence=float(confidence[k]), joint_certainty=float(certainty[k])) for k in chosen
    ]
    unlikely = found.uncracked > 0 or not believed.all()
    notes = [*_left_out(len(unclosed), unlikely)]
    if not blocks:
        notes.append(f"{NO_BLOCKS}: {_why_none(found, least)}")
    unbuilt = middle[failed[confidence[failed] >= LIKELY]].astype(float)
    shown = tuple(cells[built[k].cap] for k in chosen)
    return SurfaceBlocks(tuple(blocks), shown, tuple(notes), unclosed, evidence[chosen], unbuilt)


def _vouch(copies: Iterable[tuple[int, int]], confidence: Floats, evidence: Floats) -> None:
    """Give each candidate the confidence and the evidence of its trimmed copy, where those are the better."""
    for whole, copy in copies:
        if confidence[copy] > confidence[whole]:
            confidence[whole] = confidence[copy]
            evidence[whole] = evidence[copy]


def _copies_among(built: dict[int, CappedBlock], candidates: Candidates) -> list[tuple[int, int]]:
    """The `trimmed_copies` among some candidates' solids."""
    ids = list(built)
    volume = np.array([built[k].block.volume for k in ids])
    centroid = np.array([built[k].block.centroid for k in ids])
    return [(ids[whole], ids[copy]) for whole, copy in trimmed_copies(candidates["sides"][ids], volume, centroid)]


def _buried(candidates: Candidates, toe: Floats) -> Bools:
    """Rock that lies mostly below the toe and could only be lifted out is part of the ground."""
    buried = candidates["way"][:, 2] > LIFTED
    buried[buried] = height_above_toe(toe, candidates["samples"][buried].mean(axis=1)) < 0
    return buried


def _left_out(unclosed: int, unlikely: bool) -> Iterator[str]:
    if unclosed:
        yield (
            "Joints also outline rock that runs off the edge of the scan, too far for its size to be known. "
            "Such blocks are not listed, but their places are marked: a wider scan would show whether they close."
        )
    if unlikely:
        yield f"Outlines of under {UNLIKELY:.0%} confidence are not listed, nor large ones that are mostly uncracked."


def _why_none(found: Search, least: float) -> str:
    if found.joints == 0:
        return (
            "the scan shows no joints. Any that you can see may be drawn as traces, or mapped and added with --joints."
        )
    return (
        f"as far as they are seen or assumed to run, the {found.joints:,} joint{'s' * (found.joints > 1)} close no "
        f"removable piece of {least:.2g} m3 or more. This does not show that the face is safe: joints may run further "
        "(`persistence`) or be hidden (--joints)."
    )
