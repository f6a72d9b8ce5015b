"""Filling the report's template."""

import base64
import hashlib
from datetime import date
from importlib.resources import files
from io import BytesIO
from typing import TYPE_CHECKING, Any

import numpy as np

from blockpipe.config.project import ProjectSettings
from blockpipe.core.errors import BlockpipeError
from blockpipe.core.wording import agreeing, counted
from blockpipe.plotting.style import BOLT, UNCLOSED, set_color
from blockpipe.review import summary, treatment
from blockpipe.review.elevation import PRINTED_WIDTH, draw_elevations
from blockpipe.review.overlays import FIRST
from blockpipe.review.overview import Overview
from blockpipe.review.picture import Figures, Picture
from blockpipe.review.report import plan, tables
from blockpipe.review.report.columns import ReportTable
from blockpipe.review.report.model import Model, data_address
from blockpipe.review.scene import ReviewScene
from blockpipe.review.words import CAVEAT, plane_text, site_name

if TYPE_CHECKING:
    from jinja2 import Environment

OVERVIEW_TYPE = 25  # pixels: 7.5 points on paper
MOST_ROWS = 60  # of a schedule; its CSV file has them all
STYLES = ("report.css", "viewer.css", "media.css")
SCRIPTS = ("model.js", "shaders.js", "renderer.js", "overlay.js", "view.js", "report.js")


def title_block(project: ProjectSettings) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The entries and the logo, and a warning if the logo has gone since the run. An unsigned report shows a gap."""
    given = dict(project.title_block)
    entries = {"Project": "", "Client": "", "Author": "", "Checker": "", "Date": date.today().isoformat()} | given
    shown = [(name, text) for name, text in entries.items() if text or name in ("Author", "Checker")]
    try:
        logo = project.read_logo()
    except BlockpipeError as error:
        return {"entries": shown, "logo": ""}, (f"The report has no logo: {error}.",)
    stream = BytesIO()
    if logo is not None:
        logo.save(stream, "png")
    return {"entries": shown, "logo": "" if logo is None else data_address(stream.getvalue(), "png")}, ()


def site_content(scene: ReviewScene, overview: Overview) -> dict[str, Any]:
    """What the template needs of the whole site, but for the 3D model and the stereonet."""
    result = scene.result
    units = scene.units
    assumed = result.site.assumed()
    sets = enumerate(scene.geometry.sets.normal)
    return {
        "site": site_name(result),
        "units": units,
        "caveat": CAVEAT,
        "summary": summary.Summary.of(result),
        "standing": summary.standing_text(result),
        "where": summary.where_text(result, units),
        "certainty": summary.certainty_text(result),
        "doubts": summary.doubts_text(result, units),
        "plan": treatment.plan_text(result, units),
        "basis": summary.basis_text(result, units),
        "assumptions": [units.sentence(sentence) for sentence in scene.assessment.assumptions],
        "warnings": [units.sentence(warning) for warning in result.warnings if warning != assumed],
        "target": f"{scene.assessment.target:g}",
        "scenarios": scene.assessment.loadings,
        "modes": scene.modes,
        "legend": scene.legend,
        "set_legend": [(f"Set {index}, {plane_text(normal)}", set_color(index)) for index, normal in sets],
        "no_set": set_color(-1),
        "traced": bool(len(scene.geometry.traces)),
        "unclosed": tables.unclosed_table(scene),
        "unclosed_color": UNCLOSED,
        "bolt_color": "" if scene.assessment.bolts.existing.all() else BOLT,
        "total": len(scene.ranked),
        "overview": overview,
        "overview_legend": scene.legend_of(overview.drawn),
        "strips": overview.strips(OVERVIEW_TYPE),
        "first": tables.block_table(scene, scene.worst(FIRST), short=True),
        "verdicts": tables.verdict_table(scene),
        "sets": tables.set_table(scene),
        "traces": tables.trace_table(scene),
        "rock_mass": tables.rock_mass_table(scene),
        "along": tables.chainage_table(scene),
        "quantities": plan.quantity_table(scene),
        "schedule": plan.schedule_table(scene),
        "standing_blocks": plan.standing_table(scene),
        "elevations": draw_elevations(scene),
        "printed_width": 1000 * PRINTED_WIDTH,
        "resolution": units.text(1000 * scene.photographer.resolution, "mm"),
        "source": scene.photographer.source,
        "record": _record(scene),
    }


def page_environment(*packages: str) -> tuple["Environment", dict[bytes, str]]:
    """Our templates and those of other packages, with all text escaped; and the photos that they come to show."""
    from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

    photos: dict[bytes, str] = {}  # each is in the page once, however many pictures show it

    def photo_id(picture: Picture) -> str:
        return photos.setdefault(picture.jpeg, f"photo-{len(photos)}")

    loader = ChoiceLoader([PackageLoader(package) for package in (__package__, *packages)])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.lstrip_blocks = True
    environment.filters.update(counted=counted, agreeing=agreeing, sortable=_sortable, shortened=_shortened)
    environment.filters.update(photo_id=photo_id, path_data=_path_data, address=data_address, css_text=_css_text)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment, photos


def render_page(scene: ReviewScene, content: dict[str, Any], model: Model) -> bytes:
    """The finished page. The template escapes all text, and its policy runs no script but ours and fetches nothing."""
    environment, photos = page_environment()
    folder = files(__package__) / "templates"
    script = '"use strict";\n' + "\n".join((folder / name).read_text("utf-8") for name in SCRIPTS)
    page = environment.get_template("report.html").render(
        content,
        model=model.description,
        packed=model.packed,
        blocks=tables.block_table(scene, [block["id"] for block in model.description["blocks"]]),
        photos=photos,
        style="\n".join((folder / name).read_text("utf-8") for name in STYLES),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode("utf-8", "replace")


def _path_data(figures: Figures) -> str:
    """Polylines as an SVG path, in whole tenths of a pixel, each step from the last."""
    counts = np.array([len(line) for line in figures.lines])
    places = np.rint(10 * np.concatenate(figures.lines)).astype(int)
    steps = np.diff(places, axis=0, prepend=0)
    firsts = np.cumsum(counts) - counts
    steps[firsts] = places[firsts]
    form = "".join("M%d %dl" + " ".join(["%d %d"] * (count - 1)) for count in counts[counts > 1].tolist())
    return form % tuple(steps[np.repeat(counts > 1, counts)].ravel().tolist())


def _css_text(text: str) -> str:
    """Text for a string in a style sheet, with all but letters and digits escaped so that it stays text."""
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):06x} " for letter in text)


def _shortened(table: ReportTable, most: int = MOST_ROWS) -> ReportTable:
    return ReportTable(table.columns, table.rows[:most])


def _sortable(value: Any) -> str:
    """A cell's value as JavaScript's `Number` reads it, or its text."""
    return f"{value:.6g}".replace("inf", "Infinity").replace("nan", "-1") if isinstance(value, float) else str(value)


def _record(scene: ReviewScene) -> list[tuple[str, str]]:
    """What the result was made from."""
    from blockpipe.io.crs import crs_name

    geometry = scene.geometry
    scan = geometry.scan
    run = scene.result.run
    mesh = "" if scan.triangles is None else f" and {counted(len(scan.triangles), 'triangle')}"
    spacing, noise = (scene.units.text(1000 * metres, "mm") for metres in (geometry.spacing, geometry.noise))
    found = [
        counted(len(geometry.facets), "facet"),
        counted(len(geometry.traces), "trace"),
        f"{counted(len(geometry.joints), 'joint')} ({np.count_nonzero(geometry.joints.mapped):,} mapped)",
        counted(len(geometry.sets), "set"),
        counted(len(geometry.zones), "zone"),
    ]
    record = [
        *(("Input", f"{one.name} (SHA-256 {one.sha256[:16]})") for one in dict.fromkeys((*scan.sources, *run.inputs))),
        ("Scan", f"{counted(len(scan.points), 'point')}{mesh}; spacing {spacing}, noise {noise}"),
        ("Units and axes", scan.frame),
        ("Coordinate system", crs_name(scan.crs) if scan.crs else ""),
        ("Found", ", ".join(found)),
        ("Program", f"blockpipe {run.version}; every setting is in run.json"),
    ]
    return [(name, text) for name, text in record if text]
