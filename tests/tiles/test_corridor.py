"""A tiled run against the planted blocks, and against the same run untiled."""

import os
import socket
import sys

import numpy as np
import pytest

import blockpipe
from blockpipe import BlockpipeError, Tiling
from blockpipe.io import write_csv
from blockpipe.io.writers import write_ply
from blockpipe.orientation import attitude, axial_angle
from blockpipe.synthetic import road_cut
from blockpipe.tiles import cluster, corridor, jobs, reading
from blockpipe.tiles.workspace import FOLDER

pytestmark = pytest.mark.slow

PLACE = {"bearing": 238, "origin": (431_000, 5_120_000, 640)}
TILING = Tiling(24, overlap=8)  # four tiles
NAMES = ["overhang", "wedge", "trough", "wedge", "scar"]


# Tiles lay other cells than an untiled run, so a block that barely closes may be in one and not the other. The planted
# blocks need a persistence of 0.6, and the first that was not planted 1.4.
SITE = {"joints": {"persistence": 1.0}}


def run(scans, out=None, **options):
    return blockpipe.run(scans, out, **{"report": False, "tiles": TILING, "config": SITE, **options})


@pytest.fixture(scope="module")
def scene():
    return road_cut(NAMES, bay=14, spacing=0.09, **PLACE)


@pytest.fixture(scope="module")
def scan(scene, tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "scan.ply"
    write_ply(path, scene.points, colors=scene.colors)
    return path


@pytest.fixture(scope="module")
def tiled(scan, tmp_path_factory):
    return run(scan, tmp_path_factory.mktemp("tiled"))


@pytest.fixture(scope="module")
def untiled(scan):
    return run(scan, tiles=None)


def row_of(result, block):
    """The one row that stands where a planted block does, at about its size."""
    table = result.blocks
    near = np.linalg.norm(np.c_[table["x"], table["y"], table["z"]] - block.centroid, axis=1) < 0.4
    (row,) = np.flatnonzero(near & (np.abs(table["volume"] / block.volume - 1) < 0.15))
    return row


def assert_finds_the_planted_blocks(result, scene):
    for block in scene.blocks:
        row = row_of(result, block)
        assert result.blocks["mode"][row] == block.mode
        assert result.blocks["factor_of_safety"][row] == pytest.approx(block.factor_of_safety, rel=0.06)


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


def test_blocks_come_out_whole_and_once(tiled, scene):
    assert "analysed in 4 tiles" in " ".join(tiled.warnings)
    assert_finds_the_planted_blocks(tiled, scene)
    for index, block in enumerate(scene.blocks):
        assert np.mean(tiled.geometry.labels.block[scene.block == index] == row_of(tiled, block)) > 0.85


def test_the_result_is_that_of_an_untiled_run(tiled, untiled):
    assert np.array_equal(tiled.geometry.scan.points, untiled.geometry.scan.points)
    assert tiled.blocks["volume"] == pytest.approx(untiled.blocks["volume"], rel=0.05)
    assert tiled.geometry.noise == pytest.approx(untiled.geometry.noise, rel=0.1)
    assert np.mean((tiled.geometry.labels.block >= 0) == (untiled.geometry.labels.block >= 0)) > 0.995


def test_a_joint_has_one_set_in_every_tile(tiled, scene):
    first, second = (tiled.geometry.blocks[row_of(tiled, scene.blocks[index])].contacts.set for index in (1, 3))
    assert sorted(first) == sorted(second)
    assert axial_angle(tiled.geometry.sets.normal[first, None], scene.blocks[1].contact_normals).min(axis=0).max() < 2


def test_a_block_wider_than_the_overlap_allows_is_not_listed_in_part():
    scene = road_cut(["wedge"], spacing=0.09)
    whole, narrow = (run(scene.points * 5, tiles=Tiling(25, overlap)) for overlap in (15, 4))
    assert whole.blocks["volume"][0] == pytest.approx(5**3 * scene.blocks[0].volume, rel=0.1)
    assert len(narrow.geometry.blocks) == 0
    assert "more than 8 m across may not be found" in " ".join(narrow.warnings)


def test_the_road_is_one_facet_through_every_seam(tiled, scene):
    road = np.abs(scene.points[:, 2] - scene.origin[2]) < 0.01
    facet = np.bincount(tiled.geometry.labels.facet[road] + 1).argmax() - 1
    assert np.mean(tiled.geometry.labels.facet[road] == facet) > 0.97
    assert tiled.geometry.facets.area[facet] == pytest.approx(70 * 4.5, rel=0.03)
    assert tiled.geometry.facets.length[facet] == pytest.approx(70, rel=0.02)


@pytest.mark.parametrize("name", ["wedge", "trough"])
def test_a_seam_through_a_block_changes_nothing(name):
    scene = road_cut([name], bay=30, spacing=0.09, **PLACE)
    result = run(scene.scan(), tiles=Tiling(20, overlap=8))
    assert "analysed in 2 tiles" in " ".join(result.warnings)
    assert_finds_the_planted_blocks(result, scene)
    found = result.geometry.labels.facet
    for facet in np.unique(scene.facet[(scene.block == 0) & (scene.facet >= 0)]):
        assert np.bincount(found[scene.facet == facet] + 1)[1:].max() > 0.85 * np.sum(scene.facet == facet)


def test_a_mesh_with_mapped_joints(tmp_path):
    scene = road_cut(["wedge"], bay=30, mesh=True, spacing=0.2, **PLACE)
    dip, direction = attitude(scene.discs.normal)
    columns = dict(zip("xyz", scene.discs.centre.T, strict=True))
    write_csv(tmp_path / "j.csv", columns | {"dip": dip, "dip_direction": direction, "radius": scene.discs.radius})
    result = run(scene.scan(), joints=tmp_path / "j.csv", detect=False, tiles=Tiling(20, overlap=8))
    assert np.array_equal(result.geometry.scan.triangles, scene.triangles)
    assert_finds_the_planted_blocks(result, scene)


def test_a_huge_scan_is_measured_in_full_and_shown_thinned(scan, scene, tiled, monkeypatch):
    monkeypatch.setattr(reading, "OVERVIEW_POINTS", 20_000)
    result = run(scan)
    shown = result.geometry.scan
    assert len(shown.points) == pytest.approx(20_000, rel=0.03)
    assert f"{len(shown.points):,} of the scan's {len(scene.points):,} points" in " ".join(result.warnings)
    assert result.geometry.spacing == pytest.approx(tiled.geometry.spacing, rel=0.02)
    assert_finds_the_planted_blocks(result, scene)
    on_wedge = shown.points[result.geometry.labels.block == row_of(result, scene.blocks[1])] + shown.origin
    assert on_wedge.mean(axis=0) == pytest.approx(scene.points[scene.block == 1].mean(axis=0), abs=0.3)


def test_an_overfull_tile_is_thinned_and_says_so(monkeypatch):
    monkeypatch.setattr(jobs, "MOST_POINTS", 40_000)
    monkeypatch.setattr(reading, "OVERVIEW_POINTS", 20_000)
    scene = road_cut(spacing=0.04)
    result = run(scene.points, tiles=Tiling())
    assert result.geometry.spacing == pytest.approx(0.04 * np.sqrt(len(scene.points) / 40_000), rel=0.15)
    assert "1 of 1 tile held over" in " ".join(result.warnings)
    assert_finds_the_planted_blocks(result, scene)


def test_a_facet_is_included_by_its_id_in_the_site_and_the_limit_of_that_is_told(scan, tiled):
    last = len(tiled.geometry.facets) - 1  # which no one tile has
    result = run(scan, config=SITE | {"facets": {"include": [0, last]}})
    assert tiled.facets["kind"][0] != "joint"
    assert result.facets["kind"][0] == "joint"
    assert any("without tiles" in warning for warning in result.warnings)


def test_tiles_outside_a_crop_and_far_strays_are_passed_over(scene):
    wedge = scene.blocks[1]
    crop = {"min": list(wedge.centroid - 9), "max": list(wedge.centroid + 9)}
    result = run(np.vstack([scene.points, scene.origin + 4000]), config={"surface": {"crop": [crop]}})
    assert len(result.geometry.blocks) == 1 + row_of(result, wedge)
    assert not result.geometry.labels.rock[-1]


def test_a_face_with_no_blocks_says_why_once():
    result = run(road_cut([], bay=30, spacing=0.15).points, tiles=Tiling(20))
    assert len(result.geometry.blocks) == 0
    assert sum(note.startswith("No blocks were found") for note in result.warnings) == 1


def test_every_tile_takes_the_air_side_from_the_site():
    scene = road_cut([], bay=30, spacing=0.15)
    roof = scene.points * [1, 1, -1]
    result = run(roof, config={"surface": {"viewpoint": list(scene.viewpoint * [1, 1, -3])}}, tiles=Tiling(20))
    assert (result.geometry.facets.normal[:3, 2] < 0).all()


def test_an_interrupted_run_resumes_with_its_finished_tiles(scan, tiled, tmp_path, monkeypatch):
    done = []

    def interrupted_once(work, site, tile):
        done.append(tile)
        if len(done) == 3:
            raise KeyboardInterrupt
        jobs.segment_tile(work, site, tile)

    monkeypatch.setattr(corridor, "segment_tile", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        run(scan, tmp_path)
    run(scan, tmp_path)
    assert done == [0, 1, 2, 2, 3]
    assert tables(tmp_path) == tables(tiled.folder)
    assert not (tmp_path / FOLDER).exists()

    run(scan, tmp_path, config={"joints": SITE["joints"] | {"friction": 35}})
    assert len(done) == 5


def test_tiles_of_other_settings_or_points_are_not_resumed(tmp_path):
    def until_blocks(points, **options):
        words = []

        def stop(stage):
            words.append(stage)
            if stage.startswith("Forming"):
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            run(points, tmp_path, progress=stop, **options)
        return "kept from an earlier run" in " ".join(words)

    points = road_cut(spacing=0.2).points
    assert not until_blocks(points)
    assert until_blocks(points, config={"joints": {"persistence": 1.0}})
    assert not until_blocks(points[1:])
    assert not until_blocks(points[1:], config={"facets": {"tolerance": 0.05}})
    assert not until_blocks(points[1:], config={"facets": {"tolerance": 0.05}, "sets": {"max_angle": 15}})
    assert len(list((tmp_path / FOLDER).iterdir())) == 1


def test_losing_a_worker_costs_only_its_tile(scan, tiled, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the tiles extra")
    started, ended = tmp_path / "started", tmp_path / "ended"

    class EndOneWorker(distributed.WorkerPlugin):
        """Ends the first worker that begins a second tile."""

        begun = 0

        def transition(self, key, start, finish, **_):
            if finish == "executing":
                self.begun += 1
                with started.open("a") as log:
                    log.write(f"{key}\n")
                if self.begun == 2:
                    try:
                        ended.touch(exist_ok=False)
                    except FileExistsError:
                        return
                    os._exit(1)

    with cluster.local_cluster(2) as workers, distributed.Client(workers) as client:
        client.wait_for_workers(2)
        client.register_plugin(EndOneWorker())
        run(scan, tmp_path / "out", tiles=Tiling(TILING.size, TILING.overlap, scheduler=workers.scheduler_address))
    assert ended.exists()
    jobs_begun = started.read_text().splitlines()
    assert len(set(jobs_begun)) == 2 * 4 < len(jobs_begun) <= 2 * 4 + 2  # its report on the first may have died with it
    assert tables(tmp_path / "out") == tables(tiled.folder)


def test_a_scheduler_that_does_not_answer_is_named(scan, tmp_path, monkeypatch):
    pytest.importorskip("distributed", reason="needs the tiles extra")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.3)
    with socket.socket() as ours:
        ours.bind((cluster.LOOPBACK, 0))
        address = "tcp://{}:{}".format(*ours.getsockname())
        with pytest.raises(BlockpipeError, match=f"could be reached at {address}"):
            run(scan, tmp_path, tiles=Tiling(scheduler=address))


def test_workers_without_dask_say_what_to_install(scan, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(BlockpipeError, match="`tiles` extra"):
        run(scan, tiles=Tiling(workers=2))


def test_solids_that_fail_are_counted_over_all_tiles(scan, tiled, monkeypatch):
    monkeypatch.setattr("blockpipe.blocks.solids.choosing.build_solid", lambda *_: None)
    said = [warning for warning in run(scan).warnings if "could not be made into a solid" in warning]
    assert len(said) == 1
    assert int(said[0].split()[0]) >= tiled.blocks["likely"].sum() >= 3  # one block may have two outlines
