"""Compile the later stages in a second process, while a first run compiles the earlier ones.

Numba compiles on one core. Both processes keep their kernels in one cache, so the run finds these ready.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from blockpipe.assessment.loads import apply_scenario, solve_scenario
from blockpipe.assessment.model import build_model
from blockpipe.assessment.probability import Sampler
from blockpipe.assessment.standing import find_bridges
from blockpipe.blocks.records import Block, Contacts
from blockpipe.blocks.relations import relate
from blockpipe.blocks.solids.clipping import cut
from blockpipe.blocks.solids.contouring import plug
from blockpipe.blocks.solids.trimming import tuck_rim
from blockpipe.config import load_site
from blockpipe.config.stability import Scenario
from blockpipe.core.compiled import when_compiling
from blockpipe.core.kernel_cache import folder_for
from blockpipe.core.processes import second_process
from blockpipe.mechanics.bolting import count_bolts
from blockpipe.mechanics.layout import LOAD_WIDTH
from blockpipe.mechanics.search import RAISE
from blockpipe.orientation import unit

NOTICE = "First run: compiling for this machine, which is done once"
_watching = ContextVar("watching", default=False)


@contextmanager
def compiling_ahead(say: Callable[[str], None]) -> Iterator[None]:
    """If anything has to be compiled, `say` so and start the second process. It ends with the outermost context."""
    with ExitStack() as stack:

        def start() -> None:
            say(NOTICE)
            if folder_for(Path(__file__)) is not None:
                stack.enter_context(second_process(__name__))

        if not _watching.get():
            stack.callback(_watching.reset, _watching.set(True))
            stack.enter_context(when_compiling(start))
        yield


def rehearse() -> None:
    """Take made-up rock through the later stages. The solids come last, as the run may well get there first."""
    site = load_site(None)
    model = build_model(relate([_hanging_corner()]), np.zeros((1, 3)), np.zeros(3), site, None)
    loads = apply_scenario(model, Scenario(water=0.5), np.zeros((1, LOAD_WIDTH)))
    state = solve_scenario(model, "dry", loads)
    cases = state.load[:, None]
    count_bolts(model.bodies, cases, -cases, site.support.target, np.ones((1, 1)))
    model.solids.crossings([0], model.centroid, model.moving[0])
    model.bodies.search(cases, RAISE, site.support.target)
    Sampler.of(model, site).probabilities([state], find_bridges(model, [state]))
    centre, up, floor = np.c_[np.eye(3), np.ones(3)], np.tile([0, 0, 1.0], (3, 1)), np.array([[0, 0, 1.0, -1]])
    tuck_rim(*cut(*plug(centre, up, 1.0, 3.0), floor), floor, centre, up, 1.0)


def _hanging_corner() -> Block:
    """The corner of a cube, under a roof and between two walls."""
    normal, none = -np.eye(3), np.full(3, -1)
    vertices = np.vstack([np.zeros(3), normal])
    return Block(
        vertices=vertices,
        triangles=np.array([[0, 2, 3], [0, 3, 1], [0, 1, 2], [1, 3, 2]], np.int32),
        contact_of_triangle=np.array([0, 1, 2, -1], np.int32),
        volume=1 / 6,
        centroid=vertices.mean(axis=0),
        contacts=Contacts(normal, np.full(3, 0.5), (normal.sum(axis=0) - normal) / 3, np.arange(3), none, np.ones(3)),
        outward=unit(normal.sum(axis=0)),
        zone=-1,
        depth=1.0,
        height=1.0,
        seen=1.0,
        persistence_needed=0.0,
        cut_off=False,
    )


if __name__ == "__main__":
    gc.disable()
    rehearse()
