"""The classic rock slope analyses, as functions that broadcast over NumPy arrays.

Units are m, kN, kPa and degrees; `convert("100 ft")` gives them from others. An orientation is text such as "45/105"
or a pair of numbers or arrays. Impossible input raises `BlockpipeError`, which says why.
"""

from blockpipe.cases import Solution, solve_case
from blockpipe.mechanics.calculators.analysis import Force
from blockpipe.mechanics.calculators.block import Contact, rigid_block
from blockpipe.mechanics.calculators.checks import NoBlockError
from blockpipe.mechanics.calculators.circle import circular_failure, slope_section
from blockpipe.mechanics.calculators.columns import column_heights, column_toppling
from blockpipe.mechanics.calculators.plane import Anchor, plane_failure
from blockpipe.mechanics.calculators.prism import Profile, prism
from blockpipe.mechanics.calculators.screening import kinematic_tests, steepest_safe_cut
from blockpipe.mechanics.calculators.slab import Bolts, slab
from blockpipe.mechanics.calculators.topple import Shape, toppling_block
from blockpipe.mechanics.calculators.wedge import wedge
from blockpipe.mechanics.calculators.wedge_batch import wedge_batch
from blockpipe.mechanics.strength import Strength, shear_strength
from blockpipe.units import convert

__all__ = [
    "Anchor",
    "Bolts",
    "Contact",
    "Force",
    "NoBlockError",
    "Profile",
    "Shape",
    "Solution",
    "Strength",
    "circular_failure",
    "column_heights",
    "column_toppling",
    "convert",
    "kinematic_tests",
    "plane_failure",
    "prism",
    "rigid_block",
    "shear_strength",
    "slab",
    "slope_section",
    "solve_case",
    "steepest_safe_cut",
    "toppling_block",
    "wedge",
    "wedge_batch",
]
