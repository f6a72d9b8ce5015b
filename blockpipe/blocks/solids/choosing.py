"""Build the distinct candidates as solids. One that fails gives way to the next best."""

from functools import cache
from itertools import chain, count
from threading import get_ident
from typing import NamedTuple

import numpy as np

from blockpipe.blocks.records import Candidate, Candidates
from blockpipe.blocks.rock import Rock
from blockpipe.blocks.search import caps
from blockpipe.blocks.search.bands import Bands
from blockpipe.blocks.selection import distinct, under_gravity
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.blocks.solids.building import CappedBlock, build_solid
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import in_parallel
from blockpipe.joints.model import JointModel

ROUNDS = 3  # of choosing and building


class Built(NamedTuple):
    """By the candidates' places."""

    solids: dict[int, CappedBlock]
    failed: Ints  # whose solids failed, and that no other stands for


def build_distinct(
    model: JointModel,
    rock: Rock,
    bands: Bands,
    candidates: Candidates,
    friction: Floats,
    order: Ints,
    wanted: Bools,
    toe: Floats,
    least: float,
) -> Built:
    """The solids of `least` m3 or more of the distinct candidates in `order` that are `wanted` (n,).

    `friction` (n,) is what each needs to stand, in degrees.
    """
    built = dict[int, CappedBlock | None]()
    numbers = count(1)
    friction = friction.copy()

    @cache
    def flood_of(_thread: int) -> caps.Flood:
        return caps.new_flood(rock, model.extents)

    def build(first: int, last: int) -> list[CappedBlock | None]:
        flood = flood_of(get_ident())
        return [build_solid(model, rock, bands, candidates[k], toe, flood, next(numbers)) for k in new[first:last]]

    def sound(which: int) -> bool:
        return (solid := built[which]) is not None and solid.block.volume >= least

    for _ in range(ROUNDS):
        chosen = [which for which in distinct(candidates, model.extents, friction, order).tolist() if wanted[which]]
        new = [which for which in chosen if which not in built]
        built.update(zip(new, chain(*in_parallel(build, len(new), 16)), strict=True))
        bearing = {which: _bearing(candidates[which], solid) for which in new if (solid := built[which])}
        eased = [which for which, sides in bearing.items() if (sides != candidates["sides"][which]).any()]
        if not eased and all(map(sound, new)):
            break
        if eased:  # without its slivers of contact, a block may be no other hazard than the one beside it
            friction[eased] = under_gravity(np.array([bearing[which] for which in eased]), model.extents).friction
        order = order[~np.isin(order, [which for which in new if not sound(which)])]
        order = order[np.argsort(~np.isin(order, chosen), kind="stable")]  # those built keep their places
    kept = {which: solid for which in chosen if (solid := built[which]) and sound(which)}
    failed = [which for which, solid in built.items() if solid is None and candidates["volume"][which] >= least]
    last = distinct(candidates, model.extents, friction, np.array([*kept, *failed], np.int64))
    return Built(kept, np.intersect1d(last, failed).astype(np.int64))


def _bearing(candidate: Candidate, solid: CappedBlock) -> Ints:
    """A candidate's row of sides, without those on which its solid has no contact that counts."""
    sides = candidate["sides"]
    return np.sort(np.where(np.isin(sides >> 1, solid.block.contacts.joint), sides, NO_SIDE))
