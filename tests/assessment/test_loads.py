"""Scenarios and margins, against closed forms."""

import numpy as np
import pytest
from known_blocks import EAST, box, channel, convex_block, geometry_of, row_of, tan

from blockpipe.assessment import assess
from blockpipe.orientation import line, pole

WATER = 9.81
SIN, COS = np.sin(np.radians(20)), np.cos(np.radians(20))
WEIGHT = 26.0 * 8  # of the default box


def cut(crack_depth=None, height=12.0, face=60.0, dip=35.0):
    """One metre of a plane failure through the toe, with a level top and perhaps a vertical crack."""
    toe, top = np.zeros(3), np.array([0, 0, height])
    joints = [(pole(dip, 180), toe)]
    if crack_depth:
        joints.append((line(0, 180), np.array([0, (height - crack_depth) / tan(dip), 0])))
    faces = [(-pole(face, 180), toe), (pole(180, 0), top), (EAST, -EAST / 2), (-EAST, EAST / 2)]
    return convex_block(joints, faces, [0, 1, 1])


def water_forces(block, **scenario):
    return assess(geometry_of([block]), {"scenarios": {"wet": scenario}}).loadings[1].water_force


def test_every_mode_under_its_own_weight():
    blocks = [
        box(40, flare=8),
        channel(45, [45, 135]),
        channel(40, [45, 90, 135], [0.7, 0, 0.7]),
        box(20, length=0.8, height=3.2, back=True),
        box(120),
        box(40, flare=-8),
    ]
    table = assess(geometry_of(blocks)).blocks
    assert list(table["mode"]) == ["plane", "wedge", "prismatic", "topple", "fall", "locked"]
    flank, floor, _ = blocks[2].contacts.area
    prism = (floor + np.sqrt(2) * flank) / (floor + flank)
    expected = [tan(30) / tan(40), np.sqrt(2) * tan(30), prism * tan(30) / tan(40), 0.25 / tan(20), 0, np.inf]
    assert table["factor_of_safety"] == pytest.approx(expected)
    assert table["fs_as_wedge"][2] == pytest.approx(np.sqrt(2) * tan(30) / tan(40))
    assert table["fs_sliding"][3] == pytest.approx(tan(30) / tan(20))
    assert table["sliding_plunge"][:5] == pytest.approx([40, 45, 40, 20, 90])
    assert table["toppling_trend"][3] == pytest.approx(180)
    locked = {name: column[5] for name, column in table.items()}
    assert (locked["rank"], locked["priority"], locked["probability"], locked["support_force"]) == (6, 0, 0, 0)


def test_each_set_has_its_own_strength_and_bridges():
    sets = {"0": {"friction": 40}, "1": {"bridges": 0.01, "bridge_cohesion": "2 MPa"}}
    sets["2"] = {"residual_friction": 25, "jrc": 4, "jcs": "50 MPa"}
    geometry = geometry_of([box(20, sets=[i]) for i in (-1, 0, 1, 2)], sets=pole([20] * 3, 180))
    result = assess(geometry, {"joints": {"friction": 25, "cohesion": 2, "set": sets}})
    rough = 25 + 4 * np.log10(50_000 / (WEIGHT * COS / 8))
    strength = WEIGHT * COS * tan([25, 40, 25, rough]) + 8 * np.array([2, 2, 0.99 * 2 + 20, 0])
    assert result.blocks["fs_sliding"] == pytest.approx(strength / (WEIGHT * SIN))
    assert not result.warnings


def test_the_barton_cap_is_reported():
    result = assess(geometry_of([box(40)]), {"joints": {"residual_friction": 29, "jrc": 16.9, "jcs": "96 MPa"}})
    assert result.blocks["fs_sliding"] == pytest.approx(tan(70) / tan(40))
    assert result.blocks["strength_capped"].all()
    assert "70 degree cap" in result.warnings[0]


def test_water_on_a_plane_peaks_at_half_its_height():
    for fill in (0.4, 1.0):
        hydrostatic = WATER * (12 * fill) ** 2 / 2 / np.sin(np.radians(35))
        assert water_forces(cut(), water=fill) == pytest.approx([hydrostatic / 2])
        assert water_forces(cut(), water=fill, drainage="blocked") == pytest.approx([hydrostatic])


def test_water_in_a_deep_crack_gives_the_usual_thrust_and_uplift():
    block, depth = cut(crack_depth=8, face=80), 7.0
    area = 4 / np.sin(np.radians(35))
    uplift, thrust, weight = WATER * depth * area / 2, WATER * depth**2 / 2, 26 * block.volume
    site = {"joints": {"friction": 37, "cohesion": 25}, "scenarios": {"wet": {"water": 11 / 12}}}
    result, (sin, cos) = assess(geometry_of([block]), site), (np.sin(np.radians(35)), np.cos(np.radians(35)))
    assert result.loadings[1].water_force == pytest.approx([uplift, thrust])
    assert result.loadings[1].water_centre[:, 2] == pytest.approx([8 / 3, 4 + depth / 3])
    resisting = 25 * area + (weight * cos - uplift - thrust * sin) * tan(37)
    assert result.blocks["fs_sliding"] == pytest.approx(resisting / (weight * sin + thrust * cos))


def test_water_on_a_wedge_averages_a_sixth_of_its_height():
    block = channel(35, [50, 140])
    assert water_forces(block, water=1) / block.contacts.area == pytest.approx(WATER * 6 / 6)


@pytest.mark.parametrize(
    ("scenario", "normal", "driving"),
    [
        ({"crack_force": 30}, WEIGHT * COS, WEIGHT * SIN + 30),
        ({"crack_pressure": 10}, WEIGHT * COS, WEIGHT * SIN + 20),
        ({"surcharge": 5}, (WEIGHT + 40 * COS) * COS, (WEIGHT + 40 * COS) * SIN),
        ({"earthquake": 0.1, "earthquake_direction": "0/180"}, WEIGHT * (COS - SIN / 10), WEIGHT * (SIN + COS / 10)),
        (
            {"earthquake": 0.1, "earthquake_direction": "worst level"},
            WEIGHT * (COS - SIN / 10),
            WEIGHT * (SIN + COS / 10),
        ),
        ({"earthquake": 0.1}, 1, tan(20 + np.degrees(np.arcsin(0.1)))),
    ],
)
def test_each_load_on_a_slab(scenario, normal, driving):
    row = row_of(box(20, back=True), {"joints": {"cohesion": 0}, "scenarios": {"loaded": scenario}})
    assert row["factor_of_safety_loaded"] == pytest.approx(normal * tan(30) / driving, rel=1e-5)
    assert row["factor_of_safety_dry"] == pytest.approx(tan(30) / tan(20))


def test_the_lowest_scenario_governs_each_block():
    scenarios = {"push": {"crack_force": 30}, "quake": {"earthquake": 0.1}}
    result = assess(geometry_of([box(20, height=0.3), box(20, length=12, height=3)]), {"scenarios": scenarios})
    assert list(result.blocks["scenario"]) == ["push", "quake"]
    assert list(result.scenarios["scenario"]) == ["dry", "push", "quake"] * 2
    assert list(result.blocks["factor_of_safety"]) == list(result.scenarios["factor_of_safety"][[1, 5]])


def test_what_must_be_holding_a_block():
    needed = WEIGHT * (np.sin(np.radians(40)) - np.cos(np.radians(40)) * tan(30)) / 8
    for cohesion in (0, 50):
        assert row_of(box(40, back=True), {"joints": {"cohesion": cohesion}})["cohesion_needed"] == pytest.approx(
            needed
        )
    assert row_of(box(40), {"joints": {"cohesion": needed}})["factor_of_safety"] == pytest.approx(1)
    assert row_of(box(20))["cohesion_needed"] == 0
    roof = row_of(box(180))
    assert (roof["cohesion_needed"], roof["tension_needed"]) == (np.inf, pytest.approx(26))
    column = row_of(box(20, length=1, height=4))
    assert column["tension_needed"] == pytest.approx(WEIGHT * (2 * SIN - COS / 2) / (2 * 0.5))


def test_yield_acceleration_in_sliding_and_in_toppling():
    slab, column = row_of(box(20)), row_of(box(5, length=1, height=4))
    assert slab["yield_acceleration"] == pytest.approx(np.sin(np.radians(10)), rel=1e-4)
    assert slab["yield_horizontal"] == pytest.approx(tan(10), rel=1e-4)
    assert (slab["yield_plunge"], slab["yield_trend"]) == pytest.approx((-10, 180), abs=0.2)
    assert column["yield_acceleration"] == pytest.approx(np.sin(np.arctan(0.25) - np.radians(5)), rel=1e-4)
    assert row_of(box(40))["yield_acceleration"] == 0


@pytest.mark.parametrize("cohesion", [0, 0.5])
@pytest.mark.parametrize(
    "block",
    [channel(35, [45, 140]), channel(32, [45, 90, 135], [0.7, 0, 0.7]), box(10, length=1, height=4, back=True)],
    ids=["wedge", "prism", "column"],
)
def test_applying_a_margin_gives_a_factor_of_one(block, cohesion):
    site = {"joints": {"cohesion": cohesion}}
    row = row_of(block, site)
    along = [row["yield_plunge"], row["yield_trend"]]
    scenarios = {
        "along": {"earthquake": row["yield_acceleration"], "earthquake_direction": along},
        "worst": {"earthquake": row["yield_acceleration"]},
        "level": {"earthquake": row["yield_horizontal"], "earthquake_direction": "worst level"},
        "wet": {"water": row["critical_water"]},
    }
    again = row_of(block, site | {"scenarios": scenarios})
    assert [again[f"factor_of_safety_{name}"] for name in scenarios] == pytest.approx([1] * 4, rel=1e-3)


def test_critical_water_on_a_plane():
    block = cut(dip=25)
    spare = 26 * block.volume * (np.cos(np.radians(25)) - np.sin(np.radians(25)) / tan(30))
    height = np.sqrt(4 * spare * np.sin(np.radians(25)) / WATER)
    assert row_of(block)["critical_water"] == pytest.approx(height / 12, abs=1e-4)
    assert row_of(block, {"joints": {"cohesion": 100}})["critical_water"] == np.inf
