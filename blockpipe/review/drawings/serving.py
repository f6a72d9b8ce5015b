"""Drawings made into PNG files. Run as a process, this answers the studio's orders."""

import gc
import pickle
import sys

from blockpipe.plotting.style import Drawing, encode, new_figure, plain_style


def png(drawing: Drawing, text: str) -> bytes:
    """The file of a drawing. `text` is as for `plain_style`."""
    with plain_style(text):
        return encode(drawing(), "png")


def _serve() -> None:
    """Answer each order with a file. Any fault ends the process, and is met again by whoever then draws that order."""
    orders, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    gc.disable()
    png(lambda: new_figure(1, 1), "")  # loads Matplotlib before the first order comes
    gc.freeze()
    gc.enable()
    while True:
        answers.write(pickle.dumps(png(*pickle.load(orders))))
        answers.flush()


if __name__ == "__main__":
    _serve()
