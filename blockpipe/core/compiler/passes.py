"""The passes that kernels and helpers go through, and how a kernel calls a helper."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from numba.core import types
from numba.core.compiler import Compiler, DefaultPassBuilder, Flags, compile_extra
from numba.core.compiler_machinery import PassManager
from numba.core.imputils import impl_ret_borrowed, impl_ret_new_ref
from numba.core.registry import cpu_target
from numba.core.typed_passes import NoPythonSupportedFeatureValidation
from numba.core.typing import Signature
from numba.extending import lower_builtin, type_callable

from blockpipe.core.compiler.borrowing import Borrow, borrows
from blockpipe.core.compiler.linking import HelperCode, KernelCode


class _Typing:
    """Numba's typing context, with a memory. Numba tries every overload of `a[i]` anew wherever that is written."""

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], Signature | None] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Signature | None:
        call = (function, tuple(arguments), tuple(dict(keywords).items()))
        if call not in self._known:
            self._known[call] = cpu_target.typing_context.resolve_function_type(function, arguments, keywords)
        return self._known[call]


_typing = _Typing()


class Passes(Compiler):
    """Numba's own passes for code without Python objects, and `Borrow`."""

    def define_pipelines(self) -> list[PassManager]:
        self.state.typingctx = _typing
        if self.state.library is None:
            self.state.library = KernelCode(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(Borrow, NoPythonSupportedFeatureValidation)
        passes.finalize()
        return [passes]


def register_helper(function: Callable[..., Any], inline: bool) -> None:
    """Let compiled code call a Python function, with its arguments by position."""

    @type_callable(function)
    def _(context: Any) -> Callable[..., Signature]:
        @wraps(function)
        def signature_for(*arguments: types.Type) -> Signature:
            return _compile_helper(function, tuple(map(types.unliteral, arguments)), inline).signature

        return signature_for

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Signature, values: Any) -> Any:
        compiled = _compile_helper(function, signature.args, inline)
        context.add_linking_libs([compiled.library])
        result = context.call_internal(builder, compiled.fndesc, signature, values)
        take = impl_ret_borrowed if borrows(function, signature.args) else impl_ret_new_ref
        return take(context, builder, signature.return_type, result)


@cache
def _compile_helper(function: Callable[..., Any], arguments: tuple[types.Type, ...], inline: bool) -> Any:
    flags: Any = Flags()
    flags.nrt = True
    flags.error_model = "numpy"
    flags.forceinline = inline
    flags.no_compile = True
    flags.no_cpython_wrapper = True
    flags.no_cfunc_wrapper = True
    target = cpu_target.target_context
    code = HelperCode(target.codegen(), function.__qualname__)
    return compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, code, Passes)
