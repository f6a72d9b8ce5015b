import shutil

import pytest
from review.known_site import HOSTILE, SITE, result_from, small_geometry

from blockpipe.review import write_review


@pytest.fixture(scope="session")
def reviewed(tmp_path_factory):
    """A saved result with its review, with markup in its file's name, its bolt's and a note. Do not change it."""
    site = SITE | {"support": {"bolt": HOSTILE}}
    result = result_from(small_geometry(), site).save(tmp_path_factory.mktemp("reviewed"))
    result.set_verdict(1, "confirmed", HOSTILE)
    result.set_verdict(2, "rejected")
    write_review(result)
    return result


@pytest.fixture
def folder(reviewed, tmp_path):
    """A copy of that result's folder."""
    return shutil.copytree(reviewed.folder, tmp_path / "result")
