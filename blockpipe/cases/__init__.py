"""Case files: one block or section, solved forwards, backwards or over a range, and written out for a checker."""

from blockpipe.cases.solution import Solution, solve_case

__all__ = ["Solution", "solve_case"]
