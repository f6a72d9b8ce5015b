"""What a run shows while it works: a line for each stage and, in a terminal, a bar with the time left."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from blockpipe.core.progress import watching
from blockpipe.precompile import compiling_ahead

PATIENCE = 0.7  # s; a shorter stage gets no bar, and a shorter loop tells too little of its pace
REDRAWS = 5  # a second
BAR_WIDTH = 30  # characters


class StageBar:
    """The present stage, and how far its present loop has got. Outside any long loop the bar just pulses."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._stage_began = clock()
        self._loop = (0, 0, clock(), clock())  # done, total, when it began, and when it was last heard from

    def begin_stage(self) -> None:
        self._stage_began = self._clock()

    def hear(self, done: int, total: int) -> None:
        now = self._clock()
        self._loop = (done, total, self._loop[2] if done else now, now)

    def __rich__(self) -> RenderableType:
        now = self._clock()
        done, total, began, heard = self._loop
        row = Table.grid(padding=(0, 2))
        if 0 < done < total and now - began >= PATIENCE:
            left = (heard - began) * total / done - (now - began)
            words = f"about {_duration(left)} left in this step" if left > 0 else "nearly done"
            row.add_row(" " * 8, ProgressBar(total, done, BAR_WIDTH), f"{done / total:.0%}, {words}")
        elif now - self._stage_began >= PATIENCE:
            row.add_row(" " * 8, ProgressBar(None, width=BAR_WIDTH), f"{_duration(now - self._stage_began)} so far")
        return row


def _duration(seconds: float) -> str:
    return f"{max(round(seconds), 1)} s" if seconds < 90 else f"{round(seconds / 60)} min"


@contextmanager
def show_progress() -> Iterator[Callable[[str], None]]:
    """A function that prints each stage to standard error, with the time so far. A log or a pipe gets no bar."""
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    started = time.monotonic()
    bar = StageBar()

    def say(words: str) -> None:
        bar.begin_stage()
        console.print(f"{time.monotonic() - started:6.1f} s  {words}", style="dim", soft_wrap=True)

    with ExitStack() as stack:
        if console.is_interactive:
            stack.enter_context(
                Live(bar, console=console, transient=True, refresh_per_second=REDRAWS, redirect_stdout=False)
            )
            stack.enter_context(watching(bar.hear))
        stack.enter_context(compiling_ahead(say))
        yield say
