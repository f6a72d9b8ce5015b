"""Numba decorators shared by every hot loop."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event

from blockpipe.core.compiler.passes import Passes, register_helper
from blockpipe.core.kernel_cache import folder_for
from blockpipe.core.progress import tracked


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, keep the machine code on disk, and run without the GIL."""
    folder, config = folder_for(Path(function.__code__.co_filename)), cast(Any, numba.config)
    options: dict[str, Any] = {"cache": folder is not None, "nogil": True, "no_cfunc_wrapper": True}
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return numba.njit(error_model="numpy", pipeline_class=Passes, **options)(function)
    finally:
        config.CACHE_DIR = before


def helper(function: Callable[..., Any]) -> Any:
    """A function that is compiled into the kernels that call it. Called from Python, it runs as Python."""
    register_helper(function, inline=False)
    return function


def inlined(function: Callable[..., Any]) -> Any:
    """A small helper whose statements replace each call to it, to spare an inner loop the call."""
    register_helper(function, inline=True)
    return function


def cores() -> int:
    """How many cores may be used."""
    return int(cast(Any, numba.config).NUMBA_NUM_THREADS)


@contextmanager
def one_core_for_matrices() -> Iterator[None]:
    """Keep BLAS to the calling thread. Our matrices are thin, and its idle threads spin on the cores that ours need."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield


def in_parallel(work: Callable[[int, int], Any], count: int, chunk: int) -> list[Any]:
    """Call `work(start, stop)` over `range(count)` on all cores, and return the results in order.

    Threads over GIL-free kernels compile several times faster than Numba's own parallel loops, and are safe
    inside Dask workers. The chunks do not depend on the number of threads, so neither do the results.
    """
    spans = [(start, min(start + chunk, count)) for start in range(0, count, chunk)]
    threads = min(cores(), len(spans))
    if threads <= 1:
        return [work(*span) for span in tracked(spans, len(spans))]
    with ThreadPoolExecutor(threads) as pool:
        return list(tracked(pool.map(lambda span: work(*span), spans), len(spans)))


@contextmanager
def when_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if any kernel is not in the cache and has to be compiled."""
    waiting = [announce]

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            while waiting:
                waiting.pop()()

        def on_end(self, _: event.Event) -> None:
            """Only the start is announced."""

    with event.install_listener("numba:compile", Listener()):
        yield
