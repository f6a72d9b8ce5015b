"""A second Python, for work that holds the GIL."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from blockpipe.core.compiled import cores


@contextmanager
def second_process(module: str) -> Iterator["subprocess.Popen[bytes] | None"]:
    """Run one of our modules, with pipes to it, until the context ends. None where that cannot help or be done."""
    embedded = not Path(sys.executable).name.lower().startswith("python")  # as in a GIS, which it would start
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}  # to find this same package
    env["OPENBLAS_NUM_THREADS"] = "1"
    pipe = subprocess.PIPE
    process = None
    if cores() > 1 and not embedded:
        with suppress(OSError):
            command = [sys.executable, "-P", "-m", module]
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=env)
    try:
        yield process
    finally:
        if process is not None:
            with suppress(OSError), process:  # which closes the pipes, broken or not
                process.kill()
