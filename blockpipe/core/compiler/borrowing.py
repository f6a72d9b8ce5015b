"""No counting of references in functions that make no array.

Such a function only borrows its caller's arrays, which outlive it. Counting them can take most of the time of a loop
that passes records of arrays about, and a quarter of the time of compiling it.
"""

from collections.abc import Callable
from typing import Any

from numba.core import ir, types
from numba.core.compiler import StateDict
from numba.core.compiler_machinery import FunctionPass, register_pass

# The operations whose result is a part or a view of what they are given. Indexing by an array is not one.
VIEWS = {
    "build_tuple",
    "cast",
    "exhaust_iter",
    "getattr",
    "getitem",
    "getiter",
    "iternext",
    "pair_first",
    "static_getitem",
}

_borrowers: set[tuple[Any, tuple[types.Type, ...]]] = set()


def borrows(function: Callable[..., Any] | None, arguments: tuple[types.Type, ...]) -> bool:
    """Whether a function was compiled without counting. Any array that it returns is then the caller's own."""
    return (function, arguments) in _borrowers


@register_pass(mutates_CFG=False, analysis_only=False)
class Borrow(FunctionPass):
    """Switch the counting off for a function, once its types show that it needs none."""

    _name = "blockpipe_borrow"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: StateDict) -> bool:
        hands_to_python = not state.flags.no_cpython_wrapper and _holds_array(state, state.return_type)
        statements = (statement for block in state.func_ir.blocks.values() for statement in block.body)
        if not hands_to_python and not any(_may_make_array(state, statement) for statement in statements):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
            _borrowers.add((state.func_id.func, tuple(state.args)))
        return False  # the function's statements are unchanged


def _holds_array(state: StateDict, kind: types.Type) -> bool:
    return bool(state.targetctx.data_model_manager[kind].contains_nrt_meminfo())


def _may_make_array(state: StateDict, statement: ir.Stmt) -> bool:
    """Whatever is not known to be a view counts as new."""

    def is_array(variable: ir.Var) -> bool:
        return _holds_array(state, state.typemap[variable.name])

    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return is_array(statement.value)  # which is copied first if it overlaps its target
    if not (isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr) and is_array(statement.target)):
        return False
    expression = statement.value
    if expression.op == "call":
        called = state.typemap[expression.func.name]
        if isinstance(called, types.NamedTupleClass):
            return False
        return not borrows(getattr(called, "typing_key", None), state.calltypes[expression].args)
    return expression.op not in VIEWS or (expression.op == "getitem" and is_array(expression.index))
