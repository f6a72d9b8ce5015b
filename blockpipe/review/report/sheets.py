"""The sheet of one block: the evidence for it, its size, its calculation and its treatment."""

from typing import Any

import numpy as np

from blockpipe.core.display import DisplayUnits
from blockpipe.plotting.style import factor_text
from blockpipe.results.counting import planned_work
from blockpipe.review.closeups import evidence, in_place, taken_out
from blockpipe.review.overview import Overview
from blockpipe.review.report.calculation import joint_tables, scenario_tables
from blockpipe.review.report.columns import Row, coordinates, rows_of
from blockpipe.review.report.plan import bolt_table, reason_text, water_table
from blockpipe.review.scene import ReviewScene
from blockpipe.review.treatment import actions, cost_text
from blockpipe.review.words import (
    confidence_text,
    extents,
    line_text,
    motion_text,
    relation_facts,
    row_of,
    share_text,
    size_facts,
    support_text,
)

FIRST_SHEETS = 10  # the first blocks by rank get a sheet
MOST_SHEETS = 30  # and so do confirmed ones, up to this count
LOCATOR_TYPE = 26  # pixels
SOURCES = {  # of a block that the search did not find as it is
    "edited": "Its joints were edited on review.",
    "made": "It was made on review, from chosen joints.",
    "kept": "It was confirmed on an earlier review, and the search no longer finds it.",
}
Facts = list[tuple[str, str]]


def blocks_with_sheets(scene: ReviewScene) -> list[int]:
    standing = scene.worst(len(scene.ranked))
    confirmed = [block for block in standing[FIRST_SHEETS:] if scene.status(block) == "confirmed"]
    return [*standing[:FIRST_SHEETS], *confirmed][:MOST_SHEETS]


def make_sheet(scene: ReviewScene, overview: Overview, block: int) -> dict[str, Any]:
    """All that the template needs for one block, but the drawing of its forces."""
    row = row_of(scene.table, block)
    verdict = scene.result.verdicts.get(block)
    untouched, marked = evidence(scene, block)
    return {
        "id": block,
        "rank": row["rank"],
        "factor": factor_text(row["factor_of_safety"]),
        "color": scene.colors()[block],
        "scenario": row["scenario"],
        "motion": motion_text(scene.case(block)[1]),
        "verdict": scene.status(block),
        "likely": scene.likely[block],
        "note": verdict.note if verdict else "",
        "untouched": untouched,
        "marked": marked,
        "locator": overview.locator(block, LOCATOR_TYPE),
        "in_place": in_place(scene, block),
        "taken_out": taken_out(scene, block),
        "dimensions": _dimensions(scene, block, row),
        "confidence": confidence_text(row["confidence"]),
        "reasons": _reasons(scene, block),
        "margins": _margins(row, scene.assessment.target, scene.units),
        "scenarios": scenario_tables(scene, block),
        "water": water_table(scene, block),
        "action": actions(scene.result, scene.units)[block],
        "treatment": _treatment(scene, block),
        "bolts": bolt_table(scene, block),
        "source": SOURCES.get(row.get("source", ""), ""),
        "joints": joint_tables(scene, block),
    }


def _dimensions(scene: ReviewScene, block: int, row: Row) -> Facts:
    units = scene.units
    across, up, _ = units.value(extents(scene.geometry.blocks[block]), "m")
    return [
        ("Face, across by up", f"{across:.2f} \N{MULTIPLICATION SIGN} {up:.2f} {units.name('m')}"),
        *size_facts(row, units),
        ("Centroid, in the scan", ", ".join(axis.text(row) for axis in coordinates(scene.geometry.scan))),
        *relation_facts(row, units),
    ]


def _reasons(scene: ReviewScene, block: int) -> Facts:
    """What a block's confidence rests on."""
    item = scene.geometry.blocks[block]
    joints = np.unique(item.contacts.joint[item.contacts.joint >= 0])
    traced = np.isin(joints, scene.geometry.traces.joint)
    exposed = np.isin(joints, scene.geometry.joints.of_facet)
    sources = {"seen as traces": traced, "seen as facets": exposed, "mapped": scene.geometry.joints.mapped[joints]}
    shares = {
        "Rim seen as a crack or an edge": item.rim_share,
        "Quality of the survey here": item.survey_quality,
        "Certainty of its joints": item.joint_certainty,
        "Boundary that the scan shows": item.seen,
    }
    facts = [(name, share_text(share)) for name, share in shares.items() if np.isfinite(share)]
    return facts + [
        (f"Joints {name}", f"{which.sum()} of {len(joints)}") for name, which in sources.items() if which.any()
    ]


def _margins(row: Row, target: float, units: DisplayUnits) -> Facts:
    """How near a block is to moving, or what must be holding it, from its row in the table of blocks."""
    figures = [
        ("Cohesion needed for FS 1", "cohesion_needed", lambda value: units.text(value, "kPa")),
        ("Tension needed for FS 1", "tension_needed", lambda value: units.text(value, "kPa")),
        ("Yield acceleration", "yield_acceleration", lambda value: f"{value:.2g} g"),
        ("Water that starts it", "critical_water", lambda value: f"{share_text(value)} of its joints' height"),
    ]
    found = [(name, text(row[key])) for name, key, text in figures if 0 < row[key] < np.inf]
    if 0 < row.get("bridge_needed", 0) < np.inf:
        intact = f"{units.text(row['bridge_area'], 'm2')} of intact rock, in {row['bridge_mode']}"
        found = [("Bridge that holds it today", f"{units.text(row['bridge_needed'], 'kPa')}: {intact}"), *found]
    found += [(f"Support for FS {target:g}", support_text(row, units))] * bool(row["support_force"] > 0)
    return found + [("Barton-Bandis cap", "governs")] * bool(row["strength_capped"])


def _treatment(scene: ReviewScene, block: int) -> Facts:
    """Why a block is treated as it is, and with what effect."""
    units = scene.units
    work, support = planned_work(scene.result), scene.assessment.support
    row: Row = {}
    for table in (support, work):
        row |= next(iter(rows_of(table, np.flatnonzero(table["block"] == block))), {})
    if "reason" not in row:
        chance = share_text(scene.table["probability"][block])
        return [("Why", f"it meets the target on mean values, and its probability of failure is {chance}")]
    facts = [("Why", units.sentence(reason_text(row), original=False))] * bool(reason_text(row))
    if row["bolts"]:
        kind = scene.result.site.support.bolt or units.sentence(row["bolt"])  # the user's own words stay as they are
        facts.append(("Bolts", f"{kind}, along {line_text(row['plunge'], row['trend'])}"))
    if row.get("spacing", 0) > 0:
        facts.append(("Spacing", units.text(row["spacing"], "m", 1)))
    if row["mesh_area"]:
        facts.append(("Its share of the mesh", units.text(row["mesh_area"], "m2")))
    if row.get("supported_factor_of_safety", 0) > 0:
        facts.append(("FS when bolted", factor_text(row["supported_factor_of_safety"])))
    return facts + [("Cost", cost_text(row["cost"], scene.result))] * bool(row["cost"] > 0)
