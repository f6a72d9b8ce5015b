"""Where compiled kernels are kept between runs.

Numba notices an edit only to the file that holds a kernel, not to the kernels and constants that it takes from other
files. So each module's kernels go in a folder named by a digest of its source and of all that it imports from here.
"""

import hashlib
import os
import re
import stat
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(rb"^from blockpipe\.?([\w.]*) import (\w+)", re.MULTILINE)


def folder_for(source: Path) -> Path | None:
    """The cache folder for the kernels of one source file; None where nothing can be written."""
    home = _home()
    return home / f"{source.stem}-{digest_of(source)[:12]}" if home and source.is_file() else None


@cache
def digest_of(source: Path) -> str:
    """A digest of a source file, and of all that it imports from the package."""
    files = [str(source)]
    for file in files:
        files += [other for other in _read(file)[1] if other not in files]
    return hashlib.sha256(b"".join(_read(file)[0] for file in files)).hexdigest()


@cache
def digest_of_package(package: Path) -> str:
    """A digest of all the source in a package's folder."""
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in _modules(package).values())).hexdigest()


@cache
def _modules(package: Path) -> dict[str, str]:
    """Each module's file, by its name within the package, in order."""
    found = {}
    for folder, _, names in os.walk(package):
        parts = Path(folder).relative_to(package).parts
        for stem in (name.removesuffix(".py") for name in names if name.endswith(".py")):
            found[".".join(parts if stem == "__init__" else (*parts, stem))] = os.path.join(folder, f"{stem}.py")
    return dict(sorted(found.items()))


@cache
def _read(source: str) -> tuple[bytes, tuple[str, ...]]:
    """A file's digest, and the package's modules that it imports."""
    text = Path(source).read_bytes()
    names = [name.decode() for module, first in IMPORT.findall(text) for name in (module, b"%s.%s" % (module, first))]
    files = dict.fromkeys(_modules(PACKAGE).get(name.lstrip(".")) for name in names if name)
    return hashlib.sha256(text).digest(), tuple(filter(None, files))


@cache
def _home() -> Path | None:
    return next((folder for folder in _places() if _usable(folder)), None)


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield PACKAGE / "__pycache__" / "kernels"
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    yield Path(user, "blockpipe")
    if hasattr(os, "getuid"):
        shared = Path(tempfile.gettempdir(), f"blockpipe-{os.getuid()}")
        # The cache holds code, so in a folder that all may write to, it must be ours alone.
        if _usable(shared) and shared.lstat().st_uid == os.getuid() and shared.lstat().st_mode == stat.S_IFDIR | 0o700:
            yield shared


def _usable(folder: Path) -> bool:
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
