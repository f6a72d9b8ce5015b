"""Adding the pictures and the report to a saved result."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from blockpipe.core.compiled import cores
from blockpipe.core.progress import tracked
from blockpipe.plotting.fonts import fonts_for
from blockpipe.results.result import Result
from blockpipe.results.store import attach
from blockpipe.review.cache import PictureCache
from blockpipe.review.closeups import evidence_camera, taken_out
from blockpipe.review.elevation import elevation_views
from blockpipe.review.forces import forces_drawing
from blockpipe.review.overview import Overview
from blockpipe.review.report.model import Model, data_address, fit_model, scan_model
from blockpipe.review.report.page import render_page, site_content, title_block
from blockpipe.review.report.sheets import blocks_with_sheets, make_sheet
from blockpipe.review.scene import ReviewScene
from blockpipe.review.stereonet import stereonet_drawing
from blockpipe.review.studio import Studio
from blockpipe.review.words import site_name

LARGEST_FILE = 24e6  # bytes; the 3D model gives up detail to keep the page within this
USUAL_ROOM = 14e6  # bytes that the model may take until the size of the rest is known
MOST_THREADS = 4  # each holds a picture of up to 150 MB
SWITCH_INTERVAL = 2e-4  # s; at Python's own 5 ms, a thread of NumPy calls spends its time waiting for the page's


def write_all(result: Result, studio: Studio) -> tuple[str, ...]:
    """Write stereonet.png, overview.png and report.html, and return warnings."""
    scene = ReviewScene(result, cache=PictureCache.of(result))
    text = _users_text(result)
    overview = Overview(scene)
    sheets = blocks_with_sheets(scene)
    title, warnings = title_block(result.site.project)
    steps: dict[str, Callable[[], Any]] = {  # first the studio's orders, and of those what waits for no picture
        "stereonet": partial(_stereonet, scene, studio),
        "profiles": lambda: [studio.order(forces_drawing(scene, block), text) for block in sheets],
        "overview": lambda: studio.order(overview.drawing(), text),
        "model": partial(fit_model, scene, USUAL_ROOM),
        "site": partial(site_content, scene, overview),
        **{f"sheet {block}": partial(make_sheet, scene, overview, block) for block in sheets},
    }
    with _ahead(_rock_pictures(scene, overview, sheets)):
        made = {name: step() for name, step in tracked(steps.items(), len(steps))}
    stereonet = made["stereonet"]()
    content = made["site"] | {"title": title, "stereonet": data_address(stereonet, "png")}
    content["sheets"] = [
        made[f"sheet {block}"] | {"profile": data_address(profile(), "png")}
        for block, profile in zip(sheets, made["profiles"], strict=True)
    ]
    page = _fitted_page(scene, content, made["model"])
    overview_png = made["overview"]()
    with attach(result) as folder:
        (folder / "stereonet.png").write_bytes(stereonet)
        (folder / "overview.png").write_bytes(overview_png)
        (folder / "report.html").write_bytes(page)
    assert result.folder is not None
    scene.cache.save(result.folder)
    return (*warnings, *fonts_for(text).warnings)


def _rock_pictures(scene: ReviewScene, overview: Overview, sheets: list[int]) -> list[Callable[[], object]]:
    """The work that fills the cache and needs no Matplotlib, in the order in which it is wanted."""
    take = scene.photographer.take
    return [
        *(partial(take, camera, detailed=False) for camera in overview.cameras),
        partial(scan_model, scene, 1),
        *(partial(take, evidence_camera(scene, block)) for block in sheets),
        *(partial(take, camera) for _, camera in elevation_views(scene)),
        *(partial(taken_out, scene, block) for block in sheets),
    ]


@contextmanager
def _ahead(jobs: list[Callable[[], object]]) -> Iterator[None]:
    """Do these on the other cores meanwhile. One that fails or is not reached is done again by whoever needs it."""
    pool = ThreadPoolExecutor(min(cores(), MOST_THREADS))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL)
    try:
        for job in jobs * (cores() > 1):
            pool.submit(job)
        yield
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # so that an interrupt is heard at once
        sys.setswitchinterval(interval)


def _users_text(result: Result) -> str:
    """All the words that came from the user, which may be in any script."""
    project = [text for _, text in result.site.project.title_block]
    notes = [verdict.note for verdict in result.verdicts.values()]
    return "".join([site_name(result), *project, *notes, *(loading.name for loading in result.assessment.loadings)])


def _stereonet(scene: ReviewScene, studio: Studio) -> Callable[[], bytes]:
    """Order the stereonet, unless it was kept."""
    friction = scene.assessment.friction
    name = f"stereonet {friction}"
    drawn = bytes if scene.cache.has(name) else studio.order(stereonet_drawing(scene.geometry, friction))
    return lambda: scene.cache.get(name, lambda: {"png": np.frombuffer(drawn(), np.uint8)})["png"].tobytes()


def _fitted_page(scene: ReviewScene, content: dict[str, Any], model: Model) -> bytes:
    page = render_page(scene, content, model)
    if len(page) <= LARGEST_FILE:
        return page
    return render_page(scene, content, fit_model(scene, model.size - (len(page) - LARGEST_FILE)))
