"""Pictures that depend on the geometry alone, kept in the result's folder so that a change of strength reuses them."""

import hashlib
import os
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Lock
from zipfile import BadZipFile

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.results.result import Result

FILE = ".blockpipe-pictures.npz"
Arrays = dict[str, Floats]


class PictureCache:
    """Groups of arrays by name. A name must tell all that its arrays depend on, beyond the geometry and our code."""

    def __init__(self, identity: str = "") -> None:
        self._identity = identity
        self._stored: dict[str, Arrays] = {}
        self._used: dict[str, Arrays] = {}
        self._making: dict[str, Lock] = {}

    @classmethod
    def of(cls, result: Result) -> "PictureCache":
        """With what an earlier report left in a result's folder. A file that is stale or damaged counts for nothing."""
        cache = cls(_identity(result))
        if result.folder is not None:
            faults = (OSError, ValueError, EOFError, TypeError, NotImplementedError, BadZipFile, zlib.error)
            with suppress(*faults), (result.folder / FILE).open("rb") as file, np.load(file) as archive:
                for entry, values in dict(archive).items():
                    key, _, field = entry.partition("-")
                    cache._stored.setdefault(key, {})[field] = values
        return cache

    def get(self, name: str, make: Callable[[], Arrays]) -> Arrays:
        """The arrays of this name, made now unless they were kept or another thread is making them."""
        key = self._key(name)
        with self._making.setdefault(key, Lock()):
            if key not in self._used:
                self._used[key] = self._stored.get(key) or make()
        return self._used[key]

    def has(self, name: str) -> bool:
        """Whether an earlier report left the arrays of this name."""
        return self._key(name) in self._stored

    def _key(self, name: str) -> str:
        return hashlib.sha256(f"{self._identity} {name}".encode()).hexdigest()[:24]

    def save(self, folder: Path) -> None:
        """Keep what was used, whole or not at all. Failing to costs only time, so it is no error."""
        if self._used.keys() <= self._stored.keys():
            return
        entries = {f"{key}-{field}": values for key, group in self._used.items() for field, values in group.items()}
        with suppress(OSError), tempfile.TemporaryDirectory(prefix=".blockpipe-pictures-", dir=folder) as scratch:
            np.savez(Path(scratch, FILE), **entries)  # type: ignore[arg-type]
            os.replace(Path(scratch, FILE), folder / FILE)


def _identity(result: Result) -> str:
    """A digest of the drawing code and the geometry. The arrays count too, since Python can change them after a run."""
    geometry = result.geometry
    scan = geometry.scan
    digest = hashlib.sha256(result.run.fingerprint.encode())
    here = Path(__file__).parent
    for source in sorted([*here.rglob("*.py"), *here.parent.glob("plotting/*.py")]):
        digest.update(source.read_bytes())
    step = 1 + len(scan.points) // 50_000
    labels = geometry.labels
    arrays = [scan.points[::step].round(3) + 0.0, labels.rock[::step], labels.set[::step], labels.facet[::step]]
    arrays += [geometry.traces.points, geometry.traces.set, geometry.sets.normal, geometry.joints.normal, geometry.toe]
    arrays += [geometry.joints.reach, geometry.joints.set, *(block.contacts.set for block in geometry.blocks)]
    arrays += [values for block in geometry.blocks for values in (block.vertices, block.rim_seen)]
    for values in arrays + ([] if scan.colors is None else [scan.colors[::step]]):
        digest.update(np.ascontiguousarray(values).tobytes())
    return digest.hexdigest()
