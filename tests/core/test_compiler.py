"""Kernels are compiled with passes of our own. They must do just what plain Numba does, and keep their arrays alive."""

import gc
import inspect
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys
from numba.extending import register_jitable

from blockpipe.core.compiled import helper, inlined
from blockpipe.core.compiler.borrowing import borrows
from blockpipe.core.compiler.passes import Passes

uncached = numba.njit(pipeline_class=Passes, error_model="numpy")


class Pair(NamedTuple):
    left: np.ndarray
    right: np.ndarray


@helper
def halves(values):
    return Pair(values[: len(values) // 2], values[len(values) // 2 :])


@inlined
def gap(pair, i):
    return pair.right[i] - pair.left[i]


@helper
def ramp(count):
    values = np.empty(count)
    for i in range(count):
        values[i] = i
    return values


@uncached
def first_gap(values):
    return gap(halves(values), 0)


@uncached
def upper_half_of_ramp(count):
    return halves(ramp(count)).right


@uncached
def upper_half(values):
    return halves(values).right


@uncached
def gap_of_ramp(count):
    return gap(halves(ramp(count)), 1)


@uncached
def gap_of_chosen(values, chosen):
    return gap(halves(values[chosen]), 0)


@uncached
def gap_of_doubled(values):
    return gap(halves(2 * values), 0)


@uncached
def shifted(values):
    values[1:] = values[:-1]
    return values[-1]


def arrays_alive():
    gc.collect()
    counts = rtsys.get_allocation_stats()
    return counts.mi_alloc - counts.mi_free


@pytest.fixture
def counting():
    _nrt_python.memsys_enable_stats()
    yield
    _nrt_python.memsys_disable_stats()


@pytest.mark.parametrize(
    ("kernel", "arguments", "expected", "borrowing"),
    [
        (first_gap, [np.arange(8.0)], 4, True),
        (upper_half, [np.arange(8.0)], [4, 5, 6, 7], False),
        (upper_half_of_ramp, [8], [4, 5, 6, 7], False),
        (gap_of_ramp, [8], 4, False),
        (gap_of_chosen, [np.arange(8.0), np.array([1, 7])], 6, False),
        (gap_of_doubled, [np.arange(8.0)], 8, False),
        (shifted, [np.ones(8)], 1, False),
    ],
)
def test_only_a_kernel_that_makes_no_array_borrows_and_none_leaks(counting, kernel, arguments, expected, borrowing):
    kernel(*arguments)
    before = arrays_alive()
    assert np.array_equal(kernel(*arguments), expected)
    assert arrays_alive() == before
    assert borrows(kernel.py_func, kernel.signatures[0]) == borrowing


def test_a_view_from_a_borrowing_helper_keeps_its_array_alive(counting):
    upper_half_of_ramp(8)
    before = arrays_alive()
    view = upper_half_of_ramp(8)
    assert arrays_alive() == before + 1
    del view
    assert arrays_alive() == before


def test_an_error_in_a_helper_reaches_python():
    with pytest.raises(ValueError, match="negative dimensions"):
        gap_of_ramp(-1)


def test_the_arithmetic_is_that_of_plain_numba():
    def total_with(decorate):
        @decorate
        def term(values, i):
            return np.sqrt(values[i]) * values[i - 1] + 1 / values[i]

        def total(values):
            result = 0.0
            for i in range(len(values)):
                result += term(values, i)
            return result

        return total

    values = np.random.default_rng(0).lognormal(0, 5, 1001)
    assert uncached(total_with(helper))(values) == numba.njit(total_with(register_jitable))(values)


def test_a_helper_stays_a_python_function():
    assert inspect.isfunction(halves)
    assert gap(halves([1, 2, 5, 9]), 1) == 7
