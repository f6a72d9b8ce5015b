"""What is built, and what is said to have failed, does not depend on which thread finishes first."""

import pytest

from blockpipe import run
from blockpipe.blocks import forming
from blockpipe.blocks.solids import choosing
from blockpipe.synthetic import road_cut


@pytest.mark.slow
def test_the_failed_solids_are_the_same_in_whichever_order_they_were_tried(monkeypatch):
    scan = road_cut(["wedge"], bay=9, spacing=0.07, blocky=True).scan()
    failed = []

    def recording(*arguments):
        built = choosing.build_distinct(*arguments)
        failed.append(built.failed.tolist())
        return built

    monkeypatch.setattr(forming, "build_distinct", recording)
    monkeypatch.setattr(choosing, "build_solid", lambda *_: None)
    for step in (1, -1):

        def one_by_one(work, count, _, step=step):
            return [work(first, first + 1) for first in range(count)[::step]][::step]

        monkeypatch.setattr(choosing, "in_parallel", one_by_one)
        run(scan)
    assert len(failed[0]) > 5
    assert failed[0] == failed[1]
