"""The least force that brings each block to the target factor of safety, and the bolts that would do it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blockpipe.arrays import Floats, Ints
from blockpipe.assessment.loads import PRECISION, State, earthquake_force
from blockpipe.assessment.model import MESH_CHUNK, Model, crossings, thickness_along
from blockpipe.assessment.records import Bolts
from blockpipe.compiled import in_parallel
from blockpipe.mechanics.bodies import Bodies, governing
from blockpipe.mechanics.bolting import count_bolts
from blockpipe.mechanics.layout import AREA, COHESION, FALL, LOCKED, PASSIVE, force_load, passive_load
from blockpipe.mechanics.search import RAISE
from blockpipe.orientation import line, plunge_trend, unit
from blockpipe.stability_settings import SupportSettings

ROUNDS = 12  # of designing against the worst earthquakes so far, and looking for a worse one
CLOSE = 2e-4  # share of the target by which the worst earthquake may still undercut it
CANCELLED = 0.02  # a force that leaves less than this share of the load holds a block up rather than against a joint
GLANCING = np.sin(np.radians(15.0))  # a hole crosses its joint more steeply than this, and no other hides its collar
SWING = (0.0, -25.0, 25.0)  # degrees to each side of the least force that a hole may trend
PRACTICAL, AWKWARD, OBSTRUCTED = range(3)
PENALTY = np.array([1.0, 2.0, 1e6])  # an awkward hole is chosen only if it more than halves the count
NOTES = ("", "outside the practical range of plunge", "check access: the hole is glancing or starts behind a joint")
LENGTH_STEP = 0.1  # m


@dataclass(frozen=True, eq=False)
class Design:
    """Support for the blocks (n) that are below the target."""

    force: Floats  # (n,) kN; infinite if no force will do
    direction: Floats  # (n, 3)
    bolts: Bolts  # a count of 0 where no bolts will do
    factor_of_safety: Floats  # (n,) the lowest, in any mode and scenario, with those bolts in place
    mode: Ints  # (n,)
    note: Floats  # (n,) text


@dataclass(frozen=True, eq=False)
class _Needy:
    """Blocks that need support, and the scenarios that it must hold them in."""

    model: Model
    ids: Ints
    bodies: Bodies
    states: Sequence[State]

    def take(self, rows: Ints) -> "_Needy":
        return replace(self, ids=self.ids[rows], bodies=self.bodies.take(rows))

    def cases(self, support: Floats | None = None) -> Floats:
        """Each scenario's load (n, s, LOAD_WIDTH), without the support, but with earthquakes at their worst for it."""
        loads = [state.load[self.ids] for state in self.states]
        for index, state in enumerate(self.states):
            if support is not None and state.seeks_worst:
                still, weight, moving = state.still[self.ids], self.model.weight[self.ids], self.model.moving[self.ids]
                quake = earthquake_force(self.bodies, still + support, weight, moving, state.scenario)
                loads[index] = still + force_load(quake)
        return np.stack(loads, axis=1)

    def check(self, loads: Floats) -> tuple[Floats, Ints]:
        """The lowest factor of safety (n,) under loads (n, s, LOAD_WIDTH), in any mode, and that mode."""
        solved = [governing(self.bodies.slide(load), self.bodies.topple(load)) for load in loads.transpose(1, 0, 2)]
        factors, modes = (np.stack(part, axis=1) for part in zip(*solved, strict=True))
        lowest = np.arange(len(factors)), factors.argmin(axis=1)
        return factors[lowest], modes[lowest]

    def hold(self, design: Callable[[Ints, Bodies, Floats], Floats], target: float) -> Floats:
        """The support (n, LOAD_WIDTH) that `design(rows, bodies, cases)` gives once no earthquake can undercut it."""
        rows, cases = np.arange(len(self.ids)), self.cases()
        support, seeking = design(rows, self.bodies, cases), [state.seeks_worst for state in self.states]
        for _ in range(ROUNDS if any(seeking) else 0):
            worst = self.take(rows).cases(support[rows])
            factor = self.take(rows).check(worst + support[rows, None])[0]
            short = (factor < target * (1 - CLOSE)) & support[rows].any(axis=1)
            rows, cases = rows[short], np.concatenate([cases, worst[:, seeking]], axis=1)[short]
            support[rows] = design(rows, self.bodies.take(rows), cases)
        return support


def design_support(model: Model, states: Sequence[State], settings: SupportSettings) -> Design:
    """Support that holds each block in every scenario and mode. It acts through the centroid.

    A contact that any scenario leaves open has no cohesion to give back, though the support may close it.
    """
    ids = np.flatnonzero(np.min([state.factor_of_safety for state in states], axis=0) < settings.target)
    contacts, owner = model.bodies.contacts.copy(), model.bodies.owner
    for state in states:
        contacts[(state.slid.normal_force == 0) & (state.slid.mode_index != LOCKED)[owner], COHESION] = 0
    needy = _Needy(model, ids, replace(model.bodies, contacts=contacts).take(ids), states)
    force, direction = _least_force(needy, settings.target)
    return Design(force, direction, *_bolt(needy, direction, settings))


def _least_force(needy: _Needy, target: float) -> tuple[Floats, Floats]:
    def design(_: Ints, bodies: Bodies, cases: Floats) -> Floats:
        size, direction = bodies.search(cases, RAISE, target, precision=PRECISION)
        force = np.where(np.isfinite(size), size, 0)[:, None] * direction
        left, load = (np.linalg.norm(v, axis=2) for v in (cases[..., :3] + force[:, None], cases[..., :3]))
        # Under a flat roof the factor jumps from 0 to infinity as the load is cancelled, which is no margin at all.
        hangs = np.flatnonzero((left < CANCELLED * load).any(axis=1))
        more = force_load(target * force[hangs])
        safe = [bodies.take(hangs).factor_of_safety(case + more) >= target for case in cases[hangs].transpose(1, 0, 2)]
        force[hangs[np.all(safe, axis=0)]] *= target
        return force_load(force)

    force = needy.hold(design, target)[:, :3]
    size = np.linalg.norm(force, axis=1)
    return np.where(size > 0, size, np.inf), unit(force)


def _bolt(needy: _Needy, least: Floats, settings: SupportSettings) -> tuple[Bolts, Floats, Ints, Floats]:
    """Choose a hole and a count for each block, and check the block again with those bolts in it."""
    model, ids, (tension, shear) = needy.model, needy.ids, settings.capacity
    holes = _holes(needy, np.where(least.any(axis=1, keepdims=True), least, -model.moving[ids]), settings.plunge)
    enters, leaves, grade, squareness = _drill(needy, holes, settings.plunge)
    one_bolt = force_load(tension * holes) + passive_load(np.full(leaves.shape, shear), leaves[..., None] * holes)
    fewest = np.where(squareness > 0, _fewest(needy, settings)[:, None], np.inf)
    merit = 2 * np.vecdot(holes, least[:, None]) + squareness  # decides between equal counts
    choice, count = np.zeros(len(ids), int), np.zeros(len(ids), int)

    def design(rows: Ints, bodies: Bodies, cases: Floats) -> Floats:
        counts = count_bolts(bodies, cases, one_bolt[rows], settings.target, fewest[rows])
        cost = counts * PENALTY[grade[rows]] + 0.1 * grade[rows] - 0.01 * merit[rows]
        choice[rows] = cost.argmin(axis=1)
        count[rows] = np.nan_to_num(counts[np.arange(len(rows)), choice[rows]], posinf=0)
        return count[rows, None] * one_bolt[rows, choice[rows]]

    support = needy.hold(design, settings.target)
    factor, mode = needy.check(needy.cases(support) + support[:, None])
    chosen = np.arange(len(ids)), choice
    direction = np.where(count[:, None] > 0, holes[chosen], np.nan)
    thickness = np.where(
        count > 0, [thickness_along(model.blocks[i], d) for i, d in zip(ids, holes[chosen], strict=True)], np.nan
    )
    bolts = Bolts(
        block=ids,
        head=model.centroid[ids] + enters[chosen][:, None] * direction,
        direction=direction,
        length=np.round(np.ceil((thickness + settings.anchorage) / LENGTH_STEP - 1e-6) * LENGTH_STEP, 6),
        count=count,
        existing=np.zeros(len(ids), bool),
        tension=np.full(len(ids), tension),
        shear=np.full(len(ids), shear),
        crossing=model.centroid[ids] + leaves[chosen][:, None] * direction,
    )
    holds = (count > 0) & (factor >= settings.target * (1 - CLOSE))
    note = np.where(holds, np.array(NOTES)[grade[chosen]], "these bolts cannot reach the target: design it by itself")
    return bolts, factor, mode, note


def _fewest(needy: _Needy, settings: SupportSettings) -> Floats:
    """One bolt, or for a block that falls as many as could carry it with the target's margin, without friction."""
    falling = [
        (state.slid.mode_index == FALL) * (settings.target * state.slid.driving - state.load[:, PASSIVE])
        for state in needy.states
    ]
    return np.maximum(np.ceil(np.max(falling, axis=0)[needy.ids] / sum(settings.capacity)), 1)


def _holes(needy: _Needy, least: Floats, plunges: tuple[float, float]) -> Floats:
    """Unit directions (n, d, 3) to try: a fan in the practical range, the least force, and square to the joints."""
    bodies, (plunge, trend) = needy.bodies, plunge_trend(least)
    inward = -np.reshape([needy.model.blocks[i].outward for i in needy.ids], (-1, 3))
    trends = np.column_stack([trend[:, None] + SWING, plunge_trend(inward)[1]])
    tilts = np.column_stack([np.clip(plunge, *plunges), np.tile(np.linspace(*plunges, 4)[1:], (len(least), 1))])
    fan = line(tilts[:, :, None], trends[:, None, :]).reshape(len(least), tilts.shape[1] * trends.shape[1], 3)
    normals, areas = bodies.contacts[:, :3], bodies.contacts[:, AREA]
    largest = normals[np.lexsort((-areas, bodies.owner))[bodies.start[:-1]]]
    others = least, -unit(bodies.total(normals * areas[:, None])), -largest
    return np.concatenate([fan, np.stack(others, axis=1)], axis=1)


def _drill(needy: _Needy, holes: Floats, plunges: tuple[float, float]) -> tuple[Floats, Floats, Ints, Floats]:
    """For holes (n, d) through the centroid: m to where each enters and leaves, its grade, and the sine of its angle
    to the joint that it crosses, which is 0 if it crosses none."""
    bodies, blocks, rows = needy.bodies, needy.model.blocks, np.empty((*holes.shape[:2], 4))

    def work(first: int, last: int) -> None:
        for n in range(first, last):
            rows[n] = crossings(blocks[needy.ids[n]], blocks[needy.ids[n]].centroid, holes[n])

    in_parallel(work, len(holes), MESH_CHUNK)
    crosses, normals = (rows[..., 3] >= 0) & np.isfinite(rows[..., 0]), bodies.contacts[:, :3]
    joint = bodies.start[:-1, None] + np.maximum(rows[..., 3], 0).astype(int)
    squareness = crosses * -np.vecdot(normals[joint], holes)
    hidden = bodies.total(1 * (np.vecdot(normals[:, None], holes[bodies.owner]) > GLANCING)) > 0
    plunge = plunge_trend(holes)[0]
    grade = np.where((plunge > plunges[0] - 1e-6) & (plunge < plunges[1] + 1e-6), PRACTICAL, AWKWARD)
    grade[hidden | (rows[..., 1] >= 0) | (squareness < GLANCING)] = OBSTRUCTED
    return np.where(crosses, rows[..., 0], 0), np.where(crosses, rows[..., 2], 0), grade, squareness
