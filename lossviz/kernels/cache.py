"""Where compiled code is kept.

numba notices an edit to a function's own file but not to a helper that it calls, and by default
writes beside the sources, which may be read-only. So each module caches in a user folder named
after a hash of its source and of all the compiled sources that it imports.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numba
import platformdirs
from numba.core.compiler_lock import global_compiler_lock

_ROOT = Path(__file__).parents[2]
_FROM_IMPORT = re.compile(r"^from (lossviz[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _compiled_imports(path: Path) -> list[Path]:
    found = []
    for module, names in _FROM_IMPORT.findall(_source(path)):
        stem = _ROOT.joinpath(*module.split("."))
        found += [stem.with_suffix(".py"), *(stem / f"{n}.py" for n in re.findall(r"\w+", names))]
    return [p for p in found if re.search(r"lossviz\.kernels\.jit|import numba", _source(p))]


@cache
def fingerprint(path: Path) -> str:
    """A hash of `path` and of every compiled source that it reaches through `from` imports."""
    reached = [path]
    for source in reached:
        reached += [p for p in _compiled_imports(source) if p not in reached]
    return hashlib.sha256("".join(map(_source, reached)).encode()).hexdigest()[:16]


@cache
def cache_root() -> Path:
    """NUMBA_CACHE_DIR, else the user's cache folder, else a temporary one: the first writable."""
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("lossviz")):
        if folder:
            root = Path(folder) / "kernels"
            try:
                root.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
            except OSError:
                continue
            return root
    return Path(tempfile.mkdtemp(prefix="lossviz-kernels-"))


@contextmanager
def caching_for(filename: str) -> Iterator[None]:
    """Functions of `filename` that are decorated inside this block cache in its own folder."""
    path = Path(filename)
    with global_compiler_lock:  # a lock of our own could deadlock with numba's
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_root() / f"{path.stem}-{fingerprint(path)}")
        try:
            yield
        finally:
            numba.config.CACHE_DIR = previous
