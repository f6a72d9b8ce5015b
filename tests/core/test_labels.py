"""Grouping by keys agrees with NumPy's."""

import numpy as np
import pytest

from blockpipe.core.labels import distinct_keys

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    "keys",
    [
        np.empty(0, np.int64),
        np.array([7]),
        RANDOM.integers(-40, 40, 5000),
        RANDOM.integers(0, 30, (5000, 3)) @ [1 << 42, 1 << 21, 1],
        RANDOM.integers(-(2**63), 2**63 - 1, 4096),
        np.arange(9000)[::-3] << 40,
    ],
    ids=["none", "one", "of either sign", "cubes", "all different", "strided, with only high bits"],
)
def test_distinct_keys_are_those_that_sorting_finds(keys):
    for ours, theirs in zip(distinct_keys(keys), np.unique(keys, return_index=True, return_inverse=True), strict=True):
        np.testing.assert_array_equal(ours, theirs)
