import numpy as np
import pytest
from scipy.spatial import KDTree

from blockpipe.structure.toe import find_toe


def face(heading, length, height=12.0, setback=0.5, grade=0.0, count=40_000):
    """Places and normals on a face to the left of a road whose heading is a function of chainage, and its toe."""
    stations = np.linspace(0, length, 4000)
    tangent = np.exp(1j * heading(stations))
    line = np.cumsum(tangent) * stations[1]
    rng = np.random.default_rng(0)
    at, up = rng.integers(len(stations), size=count), rng.uniform(0, height, count)
    place, out = line[at] + 1j * tangent[at] * setback * up, -1j * tangent[at]
    normal = np.c_[out.real, out.imag, np.full(count, setback)] / np.hypot(1, setback)
    return (
        np.c_[place.real, place.imag, up + grade * stations[at]],
        normal,
        np.c_[line.real, line.imag, grade * stations],
    )


ROADS = {
    "short": (lambda s: 0 * s + 2.0, 20, {}),
    "straight": (lambda s: 0 * s - 0.7, 300, {}),
    "winding and climbing": (lambda s: 1.6 * np.sin(s / 120), 2000, {"grade": 0.06}),
    "hairpin round a nose": (lambda s: np.clip((s - 150) / 35, 0, np.pi), 410, {}),
    "hairpin in a bay": (lambda s: -np.clip((s - 150) / 30, 0, np.pi), 400, {}),
    "high and wide": (lambda s: 0 * s + 1.0, 200, {"height": 90, "setback": 0.9}),
}


@pytest.mark.parametrize("road", ROADS)
def test_the_toe_follows_the_foot_of_the_face_from_left_to_right(road):
    heading, length, shape = ROADS[road]
    centre, normal, true = face(heading, length, **shape)
    toe = find_toe(centre, normal)
    gap, station = KDTree(true).query(toe)
    assert gap.max() < 2.0
    assert (np.diff(station) >= 0).all()
    assert np.linalg.norm(np.diff(toe, axis=0), axis=1).sum() == pytest.approx(length, rel=0.03)


def test_the_toe_crosses_a_gap_in_the_face():
    centre, normal, true = face(lambda s: s / 300, 900)
    kept = np.linalg.norm(centre - true[1500], axis=1) > 60
    toe = find_toe(centre[kept], normal[kept])
    assert np.linalg.norm(toe[[0, -1]] - true[[0, -1]], axis=1).max() < 2.0


def test_the_order_of_the_places_does_not_matter():
    centre, normal, _ = face(lambda s: s / 100, 250, count=5000)
    assert find_toe(centre[::-1], normal[::-1]) == pytest.approx(find_toe(centre, normal), abs=1e-8)
