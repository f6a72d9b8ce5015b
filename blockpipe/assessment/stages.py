"""The stability stage, from start to end."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from os import PathLike

import numpy as np

from blockpipe.assessment import schedules, tables, words
from blockpipe.assessment.bolts import BoltTable, bolt_loads, bonded_in, place_bolts, read_bolts
from blockpipe.assessment.demands import Demand, design_bodies, over_design_factor
from blockpipe.assessment.ground import Ground
from blockpipe.assessment.loads import solve_scenarios
from blockpipe.assessment.margins import margins, water_table
from blockpipe.assessment.model import Model, build_model
from blockpipe.assessment.plan import make_plan
from blockpipe.assessment.probability import Sampler
from blockpipe.assessment.ranking import ranking
from blockpipe.assessment.records import Assessment, Bolts
from blockpipe.assessment.standing import bridge_columns, find_bridges
from blockpipe.assessment.support import least_support
from blockpipe.assessment.susceptibility import face_scale, local_face, safe_cuts, susceptibility
from blockpipe.assessment.totals import site_totals, stretch_totals
from blockpipe.config import Site, load_site
from blockpipe.config.stability import JointModel
from blockpipe.core.arrays import Bools, Floats, Table
from blockpipe.core.errors import BlockpipeError
from blockpipe.geometry.records import Geometry
from blockpipe.structure.chainage import Chainage


def assess(
    geometry: Geometry,
    site: Site | None = None,
    bolts: BoltTable | str | PathLike[str] | None = None,
    *,
    rejected: Iterable[int] = (),
    confirmed: Iterable[int] = (),
    strengths: Mapping[int, JointModel] | None = None,
    earlier: Assessment | None = None,
) -> Assessment:
    """Solve, rank and treat every block, and test the whole face against the joint sets.

    The geometry is not changed, so it can be assessed again with other strengths, loads or bolts.

    Parameters
    ----------
    geometry : Geometry
        What was measured, as `blockpipe.pipeline.measure` gives it.
    site : Site, optional
        Strengths, load scenarios and support.
    bolts : BoltTable or path, optional
        The bolts in place; by default, those in the table that the site names.
    rejected, confirmed : block ids
        A rejected block is solved, but is in no plan or total. A confirmed one counts as likely.
    strengths : dict, optional
        By joint id, the keys that a joint has in place of its set's.
    earlier : Assessment, optional
        Of the same scan, sets and site. Its susceptibility and safe cuts are kept.
    """
    site = load_site(site)
    site.check_sets(len(geometry.sets))
    listed = bolts if isinstance(bolts, BoltTable) else read_bolts(bolts, geometry.scan, site)
    ground = Ground(geometry)
    with ThreadPoolExecutor(1) as pool:  # the scan's points are gone through while the blocks are solved
        if len(geometry.blocks):
            pool.submit(ground.probe, np.zeros((1, 3)))
        model = build_model(geometry.blocks, geometry.toe, geometry.scan.origin, site, strengths)
        local = replace(listed, head=listed.head - geometry.scan.origin)
        existing, _ = place_bolts(local, model, site.support.anchorage, ground)
        solved = _solve(geometry, model, site, existing)
        screening = pool.submit(_screen, geometry, site, earlier)  # the plan needs only one core
        planned = _with_plan(geometry, model, ground, site, _with_verdicts(solved, rejected, confirmed))
    cuts, susceptible = screening.result()
    return replace(planned, safe_cuts=cuts, susceptibility=susceptible)


def replan(
    geometry: Geometry,
    site: Site,
    assessment: Assessment,
    *,
    rejected: Iterable[int] = (),
    confirmed: Iterable[int] = (),
    strengths: Mapping[int, JointModel] | None = None,
) -> Assessment:
    """An assessment of this geometry and site, with its plan and totals made again for other verdicts.

    The arguments are those of `assess`. One stored in format 1 keeps its bolts, less those of rejected blocks.
    """
    judged = _with_verdicts(assessment, rejected, confirmed)
    if assessment.treatment:
        return _with_plan(
            geometry,
            build_model(geometry.blocks, geometry.toe, geometry.scan.origin, site, strengths),
            Ground(geometry),
            site,
            judged,
        )
    whole = assessment.whole_support or assessment.support
    kept = {name: values[~judged.rejected[whole["block"]]] for name, values in whole.items()}
    totalled = _with_totals(geometry, site, replace(judged, support=kept, whole_support=whole))
    return replace(
        totalled,
        totals={name: totalled.totals[name] for name in assessment.totals},
        chainage={name: totalled.chainage[name] for name in assessment.chainage},
    )


def _screen(geometry: Geometry, site: Site, earlier: Assessment | None) -> tuple[Table, Table]:
    """The safe cuts and the susceptibility of the whole face."""
    if earlier is not None:
        return earlier.safe_cuts, earlier.susceptibility
    face = local_face(geometry, site.analysis.face_scale)
    chainage = Chainage.along(geometry.toe, site.analysis.stretch)
    return safe_cuts(geometry, site, face, chainage), susceptibility(geometry, site, face)


def _solve(geometry: Geometry, model: Model, site: Site, existing: Bolts) -> Assessment:
    """All of the blocks' figures that do not depend on verdicts."""
    bolted = bolt_loads(existing, model)
    states = solve_scenarios(model, site.load_scenarios, bolted)
    bridges = find_bridges(model, states)
    chances = Sampler.of(model, site).probabilities(states, bridges)
    by_scenario = tables.interleave(
        [
            tables.scenario_rows(model, state, geometry.scan.origin)
            | chance
            | {
                "bridge_needed": needed,
                "over_design_factor": over_design_factor(model, site, bolted, state.loads.scenario),
            }
            for state, chance, needed in zip(states, chances, bridges.needed, strict=True)
        ]
    )
    governing, worst = tables.governing_rows(by_scenario, len(states))
    loadings = tuple(tables.loading(model, state) for state in states)
    demand = Demand(design_bodies(model.bodies, loadings), tuple(s.loads.rise for s in states), site.support.target)
    short = np.flatnonzero(worst["factor_of_safety"] < demand.target)
    force, direction, through = least_support(model, demand, np.stack([s.load for s in states], axis=1), short)
    water = water_table(model, states[0])
    table = {
        "id": np.arange(len(model.weight)),
        **ranking(model.blocks, model.weight, worst["factor_of_safety"], _ranked_by(worst, site)),
        **worst,
        "weight": model.weight,
        "misfit": np.maximum.reduceat(model.squared.turned, model.bodies.start[:-1]),
        **margins(model, states[0], water),
        **bridge_columns(model, states[0], bridges),
        "support_force": force,
        **tables.bearing_columns("support_", direction),
        "bolts": np.zeros(len(force), int),
        "existing_bolts": np.bincount(existing.block[existing.block >= 0], minlength=len(force)),
        "chainage": model.chainage,
        **{f"factor_of_safety_{state.name}": state.factor_of_safety for state in states if len(states) > 1},
    }
    corner_owner = np.repeat(model.bodies.owner, np.diff(model.wet.corner_start))
    return Assessment(
        blocks=table,
        scenarios=by_scenario,
        contacts=tables.interleave([tables.contact_rows(model, state) for state in states]),
        support={},
        chainage={},
        safe_cuts={},
        susceptibility={},
        totals={},
        loadings=loadings,
        governing=governing,
        contact_start=model.bodies.start,
        normals=model.squared.normals,
        outline_points=model.wet.corners + model.centroid[corner_owner],
        outline_start=model.wet.corner_start,
        bolts=existing,
        target=site.support.target,
        friction=model.kinds[0].means[0],
        assumptions=words.assumptions(site, face_scale(geometry, site.analysis.face_scale)),
        warnings=(),
        water=water,
        support_through=through,
    )


def _ranked_by(worst: Table, site: Site) -> Floats:
    """The probability (b,) that sets the rank. A block that stands in no sample keeps its plain one."""
    if not site.analysis.given_standing:
        return worst["probability"]
    return np.where(
        np.isnan(worst["probability_given_standing"]), worst["probability"], worst["probability_given_standing"]
    )


def _with_verdicts(solved: Assessment, rejected: Iterable[int], confirmed: Iterable[int]) -> Assessment:
    count = len(solved.governing)

    def flags(ids: Iterable[int]) -> Bools:
        chosen = np.array(list(ids), int)
        if len(unknown := chosen[(chosen < 0) | (chosen >= count)]):
            raise BlockpipeError(f"there is no block {unknown[0]}; the result has {count}, numbered from 0")
        return np.isin(np.arange(count), chosen)

    return replace(solved, rejected=flags(rejected), confirmed=flags(confirmed))


def _likely(geometry: Geometry, solved: Assessment) -> Bools:
    return np.array([block.likely for block in geometry.blocks], bool) | solved.confirmed


def _with_plan(geometry: Geometry, model: Model, ground: Ground, site: Site, solved: Assessment) -> Assessment:
    origin = geometry.scan.origin
    likely = _likely(geometry, solved)
    plan = make_plan(model, ground, site, solved, likely, ~solved.rejected)
    table = solved.blocks | {"bolts": np.bincount(plan.owner, minlength=len(likely)), "treatment": plan.treatment}
    existing = solved.bolts.take(solved.bolts.existing)
    planned = replace(
        solved,
        blocks=table,
        treatment=schedules.treatment_table(model, plan, table, site.rates),
        support=schedules.support_table(plan, table, solved.support_through, site, origin),
        drilling=schedules.drilling_table(plan, table, site, origin),
        bolts=schedules.drawn_bolts(plan, existing),
    )
    planned = _with_totals(geometry, site, planned)
    adrift = bonded_in(existing, model, ~solved.rejected & (table["factor_of_safety"] < 1), site.support.anchorage)
    return replace(planned, warnings=words.warnings(site, planned, likely & ~solved.rejected, adrift))


def _with_totals(geometry: Geometry, site: Site, solved: Assessment) -> Assessment:
    counted = geometry.blocks, solved, _likely(geometry, solved), ~solved.rejected
    chainage = Chainage.along(geometry.toe, site.analysis.stretch)
    return replace(solved, totals=site_totals(*counted), chainage=stretch_totals(*counted, chainage))
