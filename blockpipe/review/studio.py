"""Matplotlib's work, done in a second process while this one makes the rest of the report."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from subprocess import Popen
from typing import IO, cast

from blockpipe.core.processes import second_process
from blockpipe.plotting.style import Drawing
from blockpipe.review.drawings.serving import png


class Studio:
    """Turns drawings into PNG files. What its process cannot draw, or all if it has none, is drawn in this one."""

    def __init__(self, process: "Popen[bytes] | None" = None) -> None:
        self._process = process
        self._courier = ThreadPoolExecutor(1)

    def order(self, drawing: Drawing, text: str = "") -> Callable[[], bytes]:
        """Start on a drawing, and return a function that waits for its file. `text` is as for `plain_style`."""
        sent = self._courier.submit(_send, self._process, drawing, text) if self._process else None
        return lambda: (sent and sent.result()) or png(drawing, text)


def _send(process: "Popen[bytes]", drawing: Drawing, text: str) -> bytes | None:
    orders, answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    try:
        orders.write(pickle.dumps((drawing, text)))
        orders.flush()
        return bytes(pickle.load(answers))
    except (OSError, ValueError, EOFError, pickle.UnpicklingError):  # it has ended, or was ended
        return None


@contextmanager
def open_studio() -> Iterator[Studio]:
    """A studio whose process starts now, so that it has loaded Matplotlib by the time that there is work for it."""
    with second_process("blockpipe.review.drawings.serving") as process:
        yield Studio(process)
