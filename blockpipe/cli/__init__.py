"""The `blockpipe` command."""

import argparse
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from blockpipe import __version__
from blockpipe.core.errors import BlockpipeError

COMMANDS = {
    "demo": "make a cracked cut, run everything on it, and check the answer",
    "run": "find and solve the blocks of a scan",
    "compare": "find what fell or moved between two surveys",
    "view": "review a result's blocks in a 3D window",
    "freed": "find the blocks that come loose when one falls or is scaled",
    "solve": "solve one block or section from a case file",
    "info": "show what is read from a file",
    "export": "write a result as DXF, OBJ, LAZ or tables for other programs",
    "case": "write one block of a result as a case for `solve`",
}
BAD_INPUT, INTERRUPTED = 2, 130
RARELY = 200_000  # new objects between collections of garbage


def launch() -> int:
    """`main` as a process of its own. Most of its objects live to the end, so collecting them only costs time."""
    gc.set_threshold(RARELY)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in `one_core_for_matrices`, but before any is started
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name that the console cannot show must not end the run
            stream.reconfigure(errors="backslashreplace")
    interrupts: list[int] = []

    def interrupt(number: int, _: object) -> None:
        interrupts.append(number)
        sys.unraisablehook = lambda _: None  # what is cut short half made complains as it is collected
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        return main()
    except BaseException:
        if not interrupts:
            raise
        # Libraries turn an interrupt into errors of their own, such as ImportError while they are loading.
        return _interrupted()
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.freeze()


def _interrupted() -> int:
    print("blockpipe: interrupted; any result that was saved is whole", file=sys.stderr)
    return INTERRUPTED


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and turn bad input into a message and an exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="blockpipe", description="Screen a scanned rock face for unstable blocks.")
    parser.add_argument("--version", action="version", version=f"blockpipe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"blockpipe.cli.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    args = parser.parse_args(words)
    try:
        args.main(args)
    except (BlockpipeError, OSError) as error:
        print(f"blockpipe: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return _interrupted()
    return 0
