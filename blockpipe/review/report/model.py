"""The 3D model that the report carries: arrays packed small, and a description of each block."""

import base64
import json
from dataclasses import dataclass, replace
from io import BytesIO
from typing import Any

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.plotting.style import INK, JPEG_QUALITY, SEE_THROUGH, UNCLOSED, factor_text, set_color
from blockpipe.review.cache import Arrays
from blockpipe.review.camera import AMBIENT, CLEAR_AHEAD, DIRECT, LIFT_PIXELS, LIGHT, STEEPEST_DISC, shadow
from blockpipe.review.colorings import COLORINGS, Coloring, susceptibility_at
from blockpipe.review.furniture import Stroke, Tag
from blockpipe.review.marks import bolt_marks, exposures, joint_tags, motion_marks
from blockpipe.review.polylines import dashes
from blockpipe.review.report.packing import Packer
from blockpipe.review.scene import MOST_NEIGHBOURS, ReviewScene, contact_color
from blockpipe.review.solids import Solid, coarsened
from blockpipe.review.surface import DrawnSurface, cell_keys
from blockpipe.review.treatment import actions
from blockpipe.review.words import block_facts, mode_text, motion_text, row_of, share_text

MOST_BLOCKS = 2000  # in the 3D view and its table; the CSV file has them all
DETAILS = (1, 1 / 2, 1 / 4, 1 / 8)
ROW_SIZE = 700  # characters that a block's row takes in the page's table
BLOCK_TRIANGLES = 1_200_000  # of all blocks together; past this their faces are coarsened, to keep the file small
STEPS_IN_A_GRAIN = 16  # positions are rounded to this share of a disc's radius
LARGEST_TEXTURE = 2048  # pixels a side, which every WebGL device takes
OUTLINE_POINTS = 3000
DASH = 0.02  # of a block's size: the length of each dash where its rim is inferred
MOST_UNCLOSED = 30  # places that are labelled in the view


@dataclass(frozen=True)
class Model:
    """A description that is ready for JSON, and the packed arrays that its `layouts` describe, in base 64."""

    description: dict[str, Any]
    packed: list[str]

    @property
    def size(self) -> int:
        """Characters that it takes in the page, with its blocks' rows."""
        described = len(json.dumps(self.description, separators=(",", ":")))
        return described + sum(map(len, self.packed)) + ROW_SIZE * len(self.description["blocks"])


def data_address(content: bytes, kind: str) -> str:
    """An image file as an address that holds it."""
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def fit_model(scene: ReviewScene, room: float) -> Model:
    """The model in at most `room` characters if it can be, with its detail halved as often as that takes."""
    for detail in DETAILS:
        model = pack_model(scene, detail)
        if model.size <= room:
            break
    return model


def pack_model(scene: ReviewScene, detail: float) -> Model:
    """The scan and the first blocks by rank, at a share of full detail."""
    ids = scene.ranked[: int(MOST_BLOCKS * min(1, 2 * detail))].tolist()
    scan = scan_model(scene, detail)
    fixed = json.loads(scan["description"].tobytes())
    step = fixed.pop("step")
    packer = Packer()
    coloring = susceptibility_at(scene.result, scan["index"])
    description = fixed | {
        "light": {"toward": LIGHT.tolist(), "ambient": AMBIENT, "direct": DIRECT, "steepest": STEEPEST_DISC},
        "lift": scene.lift,
        "liftPixels": LIFT_PIXELS,
        "mostNeighbours": MOST_NEIGHBOURS,
        "clearAhead": CLEAR_AHEAD,
        "toward": scene.toward_face.tolist(),
        "ink": INK,
        "seeThrough": SEE_THROUGH,
        "unit": {"name": scene.units.name("m"), "metres": 1 / scene.units.value(1.0, "m")},
        "unclosed": _marks([], [Tag(place, "!", UNCLOSED) for place in scene.geometry.unclosed[:MOST_UNCLOSED]]),
        "colorings": [*fixed["colorings"], _pack_coloring(packer, "susceptibility", coloring)],
        "joints": _pack_exposures(packer, scene, ids, step),
        "blocks": _pack_blocks(packer, scene, ids, step, int(detail * BLOCK_TRIANGLES)),
    }
    layouts = {"layouts": [description.pop("layout"), packer.layout]}
    return Model(
        description | layouts, [base64.b64encode(part).decode() for part in (scan["packed"].tobytes(), packer.packed())]
    )


def scan_model(scene: ReviewScene, detail: float) -> Arrays:
    """The part of the model that no strength changes: its description as JSON, its arrays, and its points' indices."""
    return scene.cache.get(f"model of the scan {scene.budget} {detail}", lambda: _pack_scan(scene, detail))


def _pack_scan(scene: ReviewScene, detail: float) -> Arrays:
    packer = Packer()
    surface = _in_order(scene.surface.rough(int(detail * scene.budget)))
    step = max(surface.grain / STEPS_IN_A_GRAIN, float(np.abs(surface.points).max()) / 2**29)
    _pack_surface(packer, surface, step)
    packer.add("outline", scene.outline[:: 1 + len(scene.outline) // OUTLINE_POINTS], step)
    measured = {name: make for name, make in COLORINGS.items() if name != "susceptibility"}
    description = {
        "step": step,
        "texture": None if surface.texture is None else _texture_address(surface.texture),
        "colorings": [_pack_coloring(packer, name, make(scene.result, surface)) for name, make in measured.items()],
        "traces": _pack_traces(packer, scene, step),
        "layout": packer.layout,
    }
    return {
        "description": np.frombuffer(json.dumps(description).encode(), np.uint8),
        "packed": np.frombuffer(packer.packed(), np.uint8),
        "index": surface.index.astype(np.uint32),
    }


def _pack_coloring(packer: Packer, name: str, coloring: Coloring) -> dict[str, Any]:
    packer.add(name, coloring.codes)
    return {"name": name, "title": coloring.title, "palette": coloring.palette, "legend": coloring.legend}


def _pack_traces(packer: Packer, scene: ReviewScene, step: float) -> list[dict[str, Any]]:
    traces = scene.geometry.traces
    starts = np.flatnonzero(np.diff(traces.owner) == 0)
    of_segment = traces.set[traces.owner[starts]]
    sets = np.unique(of_segment)
    parts = [traces.points[starts[of_segment == set_id, None] + np.arange(2)] for set_id in sets]
    packer.add("traces", _ends(parts), step)
    return [{"segments": span, "color": set_color(set_id)} for set_id, span in zip(sets, _spans(parts), strict=True)]


def _ends(parts: list[Floats]) -> Floats:
    """Groups of segments (s, 2, 3) as one array of their ends."""
    return np.concatenate([np.empty((0, 2, 3)), *parts]).reshape(-1, 3)


def _dashed_rims(scene: ReviewScene, ids: list[int]) -> list[Floats]:
    """Those of some blocks. They are kept in the order of their ids, which a change of strength does not alter."""

    def join() -> Arrays:
        rims = [_dashed_rim(scene, block) for block in sorted(ids)]
        return {"ends": _ends(rims), "spans": np.array(_spans(rims), int)}

    kept = scene.cache.get(f"dashed rims {sorted(ids)}", join)
    spans = dict(zip(sorted(ids), kept["spans"].tolist(), strict=True))
    return [kept["ends"].reshape(-1, 2, 3)[slice(*spans[block])] for block in ids]


def _dashed_rim(scene: ReviewScene, block: int) -> Floats:
    """Segments (s, 2, 3) of a block's rim: all of what is seen, and dashes along the rest."""
    item = scene.geometry.blocks[block]
    return np.concatenate([item.rim[item.rim_seen], dashes(scene.rim(block)[1], DASH * scene.solids[block].size)])


def _in_order(surface: DrawnSurface) -> DrawnSurface:
    """Neighbours one after another, so that their differences are small."""
    cells = cell_keys(surface.points, max(12 * surface.grain, float(np.ptp(surface.points, axis=0).max()) / 2**19))
    return surface.reordered(np.lexsort((surface.points[:, 2], cells)))


def _pack_surface(packer: Packer, surface: DrawnSurface, step: float) -> None:
    packer.add("position", surface.points, step)
    packer.add("normal", surface.normals, 1 / 24)
    packer.add("color", surface.colors, 1 / 85)
    packer.add("shade", shadow(surface.openness), 1 / 48)
    if surface.triangles is None:
        packer.add("radius", np.maximum(surface.radius, surface.grain / 6), surface.grain / 6)
    else:
        packer.add("triangles", _sorted(surface.triangles))
    if surface.uv is not None:
        packer.add("uv", surface.uv, 1 / (4 * LARGEST_TEXTURE))


def _sorted(triangles: Ints, groups: Ints | None = None) -> Ints:
    """Triangles by group, then by their lowest corner, which each is turned to start with."""
    turned = np.take_along_axis(triangles, (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    return turned[np.lexsort((turned[:, 0],) if groups is None else (turned[:, 0], groups))]


def _texture_address(texture: Ints) -> str:
    from PIL import Image

    image = Image.fromarray(texture)
    stream = BytesIO()
    image.thumbnail((LARGEST_TEXTURE, LARGEST_TEXTURE))
    image.save(stream, "jpeg", quality=JPEG_QUALITY)
    return data_address(stream.getvalue(), "jpeg")


def _pack_exposures(packer: Packer, scene: ReviewScene, ids: list[int], step: float) -> dict[int, dict[str, Any]]:
    geometry = scene.geometry
    joints = sorted({int(joint) for block in ids for joint in geometry.blocks[block].contacts.joint if joint >= 0})
    found = [exposures(geometry, joint) for joint in joints]
    segments = [lines for lines, _ in found]
    packer.add("exposures", _ends(segments), step)
    spans = zip(joints, _spans(segments), found, strict=True)
    return {joint: {"segments": span, "color": color} for joint, span, (_, color) in spans}


def _spans(parts: list[Any]) -> list[list[int]]:
    ends = np.cumsum([0, *map(len, parts)]).tolist()
    return [ends[index : index + 2] for index in range(len(parts))]


def _pack_blocks(packer: Packer, scene: ReviewScene, ids: list[int], step: float, budget: int) -> list[dict[str, Any]]:
    solids = coarsened([scene.solids[block] for block in ids], budget)
    solids = [replace(s, triangles=_sorted(s.triangles, s.contact), contact=np.sort(s.contact)) for s in solids]
    firsts = [span[0] for span in _spans([solid.vertices for solid in solids])]
    packer.add("vertices", np.concatenate([np.empty((0, 3)), *(solid.vertices for solid in solids)]), step)
    spans = {}
    for name, width in (("triangles", 3), ("rim", 2), ("creases", 2)):
        parts = [getattr(solid, name) + first for solid, first in zip(solids, firsts, strict=True)]
        packer.add(f"block_{name}", np.concatenate([np.empty((0, width), int), *parts]))
        spans[name] = _spans(parts)
    planes = [scene.planes(block) for block in ids]
    normals = np.concatenate([np.empty((0, 3)), *(rows[:, :3] for rows in planes)])
    middles = [rows[:, 3] - rows[:, :3] @ solid.middle for rows, solid in zip(planes, solids, strict=True)]
    packer.add("plane_normals", normals, 1e-3)
    packer.add("plane_offsets", np.concatenate([np.empty(0), *middles]), step)  # from each block's middle
    spans["planes"] = _spans(planes)
    rims = _dashed_rims(scene, ids)
    packer.add("dashed_rims", _ends(rims), step)
    spans["dashedRim"] = _spans(rims)
    cases = _cases(scene, ids)
    todo = actions(scene.result, scene.units)
    return [
        _describe(scene, block, solids[place], todo[block])
        | {name: spans[name][place] for name in spans}
        | {"cases": cases[place]}
        for place, block in enumerate(ids)
    ]


def _describe(scene: ReviewScene, block: int, solid: Solid, action: str) -> dict[str, Any]:
    contacts = scene.geometry.blocks[block].contacts
    verdict = scene.result.verdicts.get(block)
    facts = block_facts(row_of(scene.table, block), scene.assessment.target, scene.units)
    return {
        "id": block,
        "rank": int(scene.table["rank"][block]),
        "volume": float(scene.units.value(scene.table["volume"][block], "m3")),
        "likely": bool(scene.likely[block]),
        "verdict": scene.status(block),
        "facts": [*facts, ("What to do", action)] + ([("Note", verdict.note)] if verdict and verdict.note else []),
        "governing": int(scene.assessment.governing[block]),
        "middle": _rounded(solid.middle),
        "size": solid.size,
        "lift": float(scene.lifts[block]),
        "reach": float(np.hypot(solid.face_reach, scene.lift)),
        "inside": int(scene.geometry.blocks.inside[block]),
        "toward": _rounded(scene.toward(block)),
        "removalPath": _rounded(scene.removal_path(block)),
        "faces": np.bincount(solid.contact + 1, minlength=len(contacts) + 1).tolist(),
        "contactColors": [contact_color(set_id) for set_id in contacts.set],
        "joints": [joint for joint in np.unique(contacts.joint).tolist() if joint >= 0],
        "sharing": scene.sharing(block).tolist(),
        "jointMarks": _marks([], joint_tags(scene.geometry, block)),
        "boltMarks": _marks(*bolt_marks(scene, block)),
    }


def _cases(scene: ReviewScene, ids: list[int]) -> list[list[dict[str, Any]]]:
    """For each block, how it stands in each scenario. JSON has no infinity, so that factor is None."""
    colors = [scene.colors(scenario) for scenario in range(len(scene.assessment.loadings))]
    tiers = [scene.tiers(scenario) for scenario in range(len(colors))]

    def case(block: int, scenario: int) -> dict[str, Any]:
        row = scene.case(block, scenario)[1]
        factor = float(row["factor_of_safety"])
        return {
            "factor": factor if np.isfinite(factor) else None,
            "factorText": factor_text(factor),
            "probability": float(np.nan_to_num(row["probability"], nan=-1)),
            "probabilityText": share_text(row["probability"]),
            "color": colors[scenario][block],
            "tier": int(tiers[scenario][block]),
            "mode": str(row["mode"]),
            "modeText": mode_text(row),
            "motion": motion_text(row),
            "marks": _marks(*motion_marks(scene, block, scenario)),
        }

    return [[case(block, scenario) for scenario in range(len(colors))] for block in ids]


def _marks(strokes: list[Stroke], tags: list[Tag]) -> dict[str, Any]:
    return {
        "strokes": [vars(stroke) | {"points": _rounded(stroke.points)} for stroke in strokes],
        "tags": [vars(tag) | {"point": _rounded(tag.point)} for tag in tags],
    }


def _rounded(values: Floats) -> Any:
    return np.where(np.isnan(values), 0.0, values).round(3).tolist()
