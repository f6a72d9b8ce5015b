"""From proposed sets of joints to candidate blocks, adding joints where a cap leaks."""

from dataclasses import dataclass, fields

import numpy as np

from blockpipe.arrays import Bools, Floats, Ints
from blockpipe.blocks import caps
from blockpipe.blocks.edges import Edges
from blockpipe.blocks.halfspaces import (
    MOST_JOINTS,
    NO_SIDE,
    put_row,
    side_plane,
    side_planes,
    stretch,
    way_out,
    with_side,
)
from blockpipe.blocks.joints import Extents, JointModel
from blockpipe.blocks.rock import Rock, thinned
from blockpipe.blocks.skeletons import propose
from blockpipe.compiled import helper, in_parallel, kernel
from blockpipe.surface.tree import DEPTH, nearest, query

SEEDS = 16  # cells about a corner from which its cap is sought
MOST_CELLS, COARSER = 600, 5  # a larger cap is flooded on cells that are this many times fewer
SAMPLES = 64  # places in each candidate, by which overlaps are judged
THINNEST = 2.5  # skins; anything thinner is a bump on a joint
WAVES = 3  # of proposals: each after the first adds a joint to those that leaked
MOST_REPAIRS = 3  # joints tried for a leak, among those that meet each of the block's own
TRACE_SEEDS = 12  # along each axis of a joint, where its own closed traces are sought
FIGURES = 6


@dataclass(frozen=True, eq=False)
class Candidates:
    """Blocks as the surface shows them, before they are built as solids."""

    sides: Ints  # (n, MOST_JOINTS)
    seed: Ints  # (n,) a cell of the cap
    way: Floats  # (n, 3) a direction in which it can be drawn out
    volume: Floats  # (n,) m3, roughly
    stretch: Floats  # (n,) the share of its joints' assumed reach that it uses
    open: Floats  # (n,) the share of its rim that is the scan's edge; 1 if its joints do not close it
    samples: Floats  # (n, SAMPLES, 3)

    def __len__(self) -> int:
        return len(self.seed)

    def __getitem__(self, chosen: Ints | Bools) -> "Candidates":
        return Candidates(*(getattr(self, field.name)[chosen] for field in fields(self)))


def find_candidates(model: JointModel, usable: Ints, edges: Edges, rock: Rock, keys: Ints, least: float) -> Candidates:
    """Every set of the usable joints that closes a removable piece of at least `least` m3. `keys` are the cells'."""
    joints, planar = model.extents, usable[~model.joints.curved[usable]]
    sides, places = propose(joints, edges, rock, float(np.median(rock.size)))
    sides, places, start = _grouped(sides, places)
    span = np.maximum.reduceat(places, start[:-1]) - np.minimum.reduceat(places, start[:-1]) if len(sides) else places
    area = np.repeat((span**2).sum(axis=1) / 3, np.diff(start))  # of the cap, roughly, from its corners

    waiting, found, level, every = _alone(model, usable, rock), [], rock, 1
    while len(sides) or len(waiting[0]):
        last = len(level.area) < COARSER * MOST_CELLS
        now = last | (area < MOST_CELLS * np.median(level.size) ** 2)
        proposals = np.concatenate([waiting[0], sides[now]]), np.concatenate([waiting[1], places[now]])
        sides, places, area = sides[~now], places[~now], area[~now]
        parts, waiting = _waves(
            level, joints, edges, planar, *proposals, len(level.area) if last else MOST_CELLS, least
        )
        found += [(rows[:, :-1], rows[:, -1] * every, figures, samples) for rows, figures, samples in parts]
        every *= COARSER
        level = level if last else thinned(rock, keys, every)

    empty = (
        np.empty((0, MOST_JOINTS), np.int64),
        np.empty(0, np.int64),
        np.empty((0, FIGURES)),
        np.empty((0, SAMPLES, 3)),
    )
    sides, seed, figures, samples = (np.concatenate(column) for column in zip(empty, *found, strict=True))
    return Candidates(sides, seed, figures[:, :3].copy(), *figures[:, 3:].T.copy(), samples)


def _grouped(sides: Ints, places: Floats) -> tuple[Ints, Floats, Ints]:
    """Proposals with equal sides brought together, and where each run of them starts."""
    order = np.lexsort(sides.T[::-1])
    sides = sides[order]
    return sides, places[order], np.r_[np.flatnonzero(np.diff(sides, axis=0, prepend=-1).any(axis=1)), len(sides)]


def _waves(
    rock: Rock, joints: Extents, edges: Edges, planar: Ints, sides: Ints, places: Floats, most_cells: int, least: float
) -> tuple[list[tuple[Ints, Floats, Floats]], tuple[Ints, Floats]]:
    """Examine proposals and then their repairs. Returns the candidates, and the proposals too large for these cells."""
    most_planes = int(np.sort(np.diff(joints.start))[-MOST_JOINTS:].sum())
    tried, found, large = set[bytes](), [], [np.empty((0, MOST_JOINTS + 1), np.int64)]

    def work(first: int, last: int) -> tuple[Ints, Floats, Floats, Ints, Ints]:
        flood = caps.new_flood(rock, most_cells)
        return _examine(rock, joints, edges, planar, sides, places, start[first : last + 1], flood, most_planes, least)

    for _ in range(WAVES):
        sides, places, start = _grouped(sides, places)
        tried.update(map(bytes, sides[start[:-1]]))
        parts = in_parallel(work, len(start) - 1, 200)
        found += [part[:3] for part in parts]
        large += [part[4] for part in parts]
        repairs = np.concatenate([large[0], *(part[3] for part in parts)])
        repairs = repairs[np.array([bytes(row) not in tried for row in repairs[:, :-1].copy()], bool)]
        sides, places = repairs[:, :-1], rock.tree.centre[repairs[:, -1]]
    rows = np.concatenate(large)
    return found, (rows[:, :-1], rock.tree.centre[rows[:, -1]])


def _alone(model: JointModel, usable: Ints, rock: Rock) -> tuple[Ints, Floats]:
    """Proposals of single joints, at places where they cut the surface. Each could ring a slab or fill a trough."""
    joints, steps = model.extents, np.linspace(-1, 1, TRACE_SEEDS)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    grid = grid[np.hypot(*grid.T) < 1]
    sides, places = [np.empty(0, np.int64)], [np.empty((0, 3))]
    for reach in (model.joints.radius[usable], model.joints.reach[usable]):
        frame = joints.frame[usable]
        place = frame[:, None, 0] + reach[:, None, None] * np.einsum("gk,jkx->jgx", grid, frame[:, 1:])
        cell, square = query(rock.tree, place.reshape(-1, 3), 1)
        joint = np.repeat(usable, len(grid))
        near = (np.sqrt(square[:, 0]) < 2 * np.repeat(reach, len(grid)) / TRACE_SEEDS) | model.joints.curved[joint]
        both = near & model.joints.mapped[joint] & ~model.joints.curved[joint]
        sides += [2 * joint[near], 2 * joint[both] + 1]
        places += [rock.tree.centre[cell[near, 0]], rock.tree.centre[cell[both, 0]]]
    side = np.concatenate(sides)
    return np.c_[side, np.full((len(side), MOST_JOINTS - 1), NO_SIDE)], np.concatenate(places)


@kernel
def _examine(
    rock: Rock,
    joints: Extents,
    edges: Edges,
    planar: Ints,
    sides: Ints,
    places: Floats,
    start: Ints,
    flood: caps.Flood,
    most_planes: int,
    least: float,
) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """Flood each run of equal proposals from all its places.

    Returns the candidates' rows (sides, then a seed cell), figures and samples; rows of repairs; and those too large.
    """
    room = 4 * len(start) + 50
    rows, figures = np.empty((room, MOST_JOINTS + 1), np.int64), np.empty((room, FIGURES))
    samples, repairs = (
        np.empty((room, SAMPLES, 3)),
        np.empty((room * MOST_REPAIRS * MOST_JOINTS, MOST_JOINTS + 1), np.int64),
    )
    all_planes, all_owners = np.empty((most_planes, 5)), np.empty(most_planes, np.int64)
    seeds, square, stack = np.empty(SEEDS, np.int32), np.empty(SEEDS), np.empty(DEPTH, np.int64)
    way, anywhere, scratch = np.empty(3), np.zeros(3), np.empty((3 * MOST_JOINTS + 1, 3))
    columns, large = np.empty(len(flood.queue)), np.empty((room, MOST_JOINTS + 1), np.int64)
    count, repaired, deferred, stamp = 0, 0, 0, np.int64(0)
    for group in range(len(start) - 1):
        row, since = sides[start[group]], stamp + 1
        free, x, y, z = way_out(joints, row, anywhere, scratch)
        total = side_planes(joints, row, all_planes, all_owners)
        planes, owner = all_planes[:total], all_owners[:total]
        for i in range(start[group], start[group + 1] if free else 0):
            nearest(rock.tree, places[i, 0], places[i, 1], places[i, 2], seeds, square, stack)
            for nearby in seeds:
                seed = np.int64(nearby)
                if (
                    count == room
                    or flood.stamp[seed] >= since
                    or caps.barrier(rock.tree.centre, rock.normal, planes, seed) >= 0
                ):
                    continue
                stamp += 1
                outcome, cells, rim, edge = caps.spread(rock, joints, planes, owner, seed, flood, since, stamp)
                if outcome == caps.TOO_LARGE and deferred < room:
                    put_row(large, deferred, row, seed)
                    deferred += 1
                if outcome == caps.CLOSED:
                    cap = flood.queue[:cells]
                    way[0], way[1], way[2] = x, y, z
                    edge = edge if caps.aim(rock, planes, cap, way) else 1.0
                    volume, thickness, floor, cells = caps.weigh(rock, joints, planes, owner, cap, way, columns)
                    if cells >= 0:
                        outcome = caps.LEAKS
                    elif volume >= least and thickness >= THINNEST:
                        put_row(rows, count, row, seed)
                        figures[count, 0], figures[count, 1], figures[count, 2] = way[0], way[1], way[2]
                        figures[count, 3], figures[count, 4], figures[count, 5] = volume, max(rim, floor), edge
                        caps.sample(rock, planes, cap, way, columns, samples[count])
                        count += 1
                for side in row[: min(total, MOST_JOINTS) if outcome == caps.LEAKS and total > 1 else 0]:
                    if side != NO_SIDE and repaired + MOST_REPAIRS <= len(repairs):
                        others = edges.partner[edges.start[side >> 1] : edges.start[(side >> 1) + 1]]
                        others = others if len(others) else planar  # a trough has no edges of its own
                        repaired += _repair(rock, joints, row, others, flood, cells, scratch, repairs[repaired:])
    return (
        rows[:count].copy(),
        figures[:count].copy(),
        samples[:count].copy(),
        repairs[:repaired].copy(),
        large[:deferred].copy(),
    )


@helper
def _repair(
    rock: Rock, joints: Extents, row: Ints, others: Ints, flood: caps.Flood, leak: int, scratch: Floats, repairs: Ints
) -> int:
    """Propose the sides with each joint whose trace lies across the flood's path from its seed to the leak."""
    centre, seed, count, anywhere = rock.tree.centre, flood.queue[0], 0, np.zeros(3)
    for joint in others:
        nx, ny, nz, d = side_plane(joints, 2 * joint, np.int64(0))
        home = nx * centre[seed, 0] + ny * centre[seed, 1] + nz * centre[seed, 2] - d
        place, crossing = leak, -1
        while place >= 0:
            cell = flood.queue[place]
            if (nx * centre[cell, 0] + ny * centre[cell, 1] + nz * centre[cell, 2] - d) * home > joints.skin[
                joint
            ] * abs(home):
                break
            place, crossing = flood.parent[place], cell
        if crossing < 0 or place < 0 or count == MOST_REPAIRS:
            continue
        if stretch(joints, joint, centre[crossing, 0], centre[crossing, 1], centre[crossing, 2], 0.0) > 1:
            continue
        repair = repairs[count, :MOST_JOINTS]
        if with_side(row, 2 * joint + (home < 0), repair) and way_out(joints, repair, anywhere, scratch)[0]:
            repairs[count, MOST_JOINTS] = seed
            count += 1
    return count
