"""Matplotlib figures made from plain records. The studio's process loads these, so they need no Numba or SciPy."""
