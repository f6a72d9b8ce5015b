"""Numba's compiler, spared the work that it would do over and over on some two hundred small functions.

This halves the first run's wait. It builds on classes that Numba does not promise to keep, so pyproject.toml names the
versions that it is tested with. The arithmetic is untouched: plain `numba.njit` gives the same bits.
"""
