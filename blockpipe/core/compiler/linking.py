"""Machine code for whole kernels only.

Numba optimises every function, makes machine code of it, and does both again within each function that calls it. A
helper six calls deep is then compiled seven times.
"""

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary

OURS = "_ZN9blockpipe"  # how the linker's names begin, for this package's functions
WRAPPER = "_ZN7cpython"  # and for the code that unpacks a kernel's arguments from Python


class _Unoptimised(JITCodeLibrary):
    """Functions are not optimised one by one as they are added."""

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout


class HelperCode(_Unoptimised):
    """A helper and all that it calls, ready to be linked into a kernel."""

    def _optimize_final_module(self) -> None:
        """That is done within each kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCode(_Unoptimised):
    """A kernel with its helpers, optimised once as a whole."""

    def add_ir_module(self, module: ir.Module) -> None:
        """The wrapper is long and runs once a call, so it is left as it is."""
        for function in module.functions:
            if function.name.startswith(WRAPPER):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Each kernel has its own copies of the helpers, so that LLVM may drop the arguments that it does not use."""
        for function in self._final_module.functions:
            if function.name.startswith(OURS) and function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        super()._optimize_final_module()
