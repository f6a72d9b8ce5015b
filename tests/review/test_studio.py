"""Figures are the same whichever process draws them."""

import os
import pickle
import subprocess
import sys
from functools import partial
from io import BytesIO

import pytest
from PIL import Image

from blockpipe.core import processes
from blockpipe.plotting.style import new_figure
from blockpipe.review import studio
from blockpipe.review.forces import forces_drawing
from blockpipe.review.overview import Overview
from blockpipe.review.scene import ReviewScene
from blockpipe.review.stereonet import stereonet_drawing
from blockpipe.review.studio import Studio, open_studio

pytestmark = pytest.mark.slow
BLANK = partial(new_figure, 2, 1)  # inches, at 150 dots to each


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(processes, "cores", lambda: 2)


def size_of(png):
    return Image.open(BytesIO(png)).size


def test_the_second_process_draws_every_figure_of_the_report_as_this_one_would(signed, monkeypatch):
    scene = ReviewScene(signed)
    drawings = [Overview(scene).drawing(), stereonet_drawing(signed.geometry, 30)]
    drawings += [forces_drawing(scene, block) for block in scene.worst(9)]
    here = [Studio().order(drawing)() for drawing in drawings]
    monkeypatch.delattr(studio, "png")
    with open_studio() as apart:
        orders = [apart.order(drawing) for drawing in drawings]
        assert [order() for order in orders] == here


def test_what_is_ordered_after_the_process_has_died_is_drawn_here():
    with open_studio() as apart:
        apart.order(partial(os._exit, 1))
        assert size_of(apart.order(BLANK)()) == (300, 150)


def test_a_fault_in_a_drawing_is_raised_here():
    with open_studio() as apart, pytest.raises(ValueError, match="positive"):
        apart.order(partial(new_figure, -1, 1))()


def test_a_program_that_embeds_python_is_not_started_again(monkeypatch):
    monkeypatch.setattr("sys.executable", "/opt/gis/qgis")
    monkeypatch.delattr("subprocess.Popen")
    with open_studio() as alone:
        assert size_of(alone.order(BLANK)()) == (300, 150)


def test_the_second_process_needs_neither_numba_nor_scipy(signed):
    scene = ReviewScene(signed)
    drawings = [Overview(scene).drawing(), stereonet_drawing(signed.geometry, 30)]
    drawings += [forces_drawing(scene, block) for block in scene.worst(9)]
    program = "import pickle, sys; [draw() for draw in pickle.load(sys.stdin.buffer)]; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program], input=pickle.dumps(drawings), capture_output=True, check=True
    )
    assert {b"matplotlib", b"numba", b"scipy"} & set(done.stdout.split()) == {b"matplotlib"}
