"""Keeping compiled kernels on disk, safely against power cuts and other processes.

Numba's own files have no checksum, and their shared index can be overwritten by a second process.
Here each kernel has one file, named by what it was compiled from, and checked when it is read.
Loading needs no right to write, so a full cache may be read-only.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numba

_ROOT = Path(__file__).parent
_STALE = 14 * 24 * 3600  # seconds without use; another install may still want a newer folder
_CHECK = hashlib.sha256().digest_size
_LISTENERS: list[Callable[[str], object]] = []


@contextlib.contextmanager
def progress(tell: Callable[[str], object]) -> Iterator[None]:
    """Tell of each kernel that has to be compiled meanwhile."""
    _LISTENERS.append(tell)
    try:
        yield
    finally:
        _LISTENERS.remove(tell)


@functools.cache
def _say_once() -> None:
    logging.getLogger("tether_planner").warning(
        "tether_planner is compiling its kernels, once for this installation; wait a minute"
    )


@functools.cache
def _digest(module: str) -> bytes:
    """Hash a module's source together with that of every kernel module that it imports."""
    path = _ROOT.joinpath(*module.split(".")[1:]).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    if not re.search(rb"^@(kernel|inner|hot|rare)|^def kernel", source, re.MULTILINE):
        return b""
    imports = re.findall(rb"^from (tether_planner\S*) import", source, re.MULTILINE)
    return hashlib.sha256(source + b"".join(_digest(name.decode()) for name in imports)).digest()


@functools.cache
def _home() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("NUMBA_CACHE_DIR") or home, "tether_planner")


@functools.cache
def _folder(module: str) -> Path:
    """Return a module's folder, marked as in use."""
    versions = f"{module} {numba.__version__} {sys.version}".encode()
    folder = _home() / hashlib.sha256(_digest(module) + versions).hexdigest()[:16]
    with contextlib.suppress(OSError):
        os.utime(folder)
    return folder


@functools.cache
def _prune() -> None:
    for folder in _home().glob("[0-9a-f]" * 16):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _STALE:
                shutil.rmtree(folder)


class Files:
    """One kernel's files. It has the methods that Numba calls on its own."""

    def __init__(self, module: str, function: str, dumps: Callable[[object], bytes]) -> None:
        self._folder, self._dumps = _folder(module), dumps
        self._name = f"{module.rpartition('.')[2]}.{function}"

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return self._folder / f"{self._name}.{digest}.nbc"

    def load(self, key: object) -> object:
        """Return what was saved, or None if that is missing or damaged."""
        note = f"compiling {self._name}"
        with contextlib.suppress(OSError):
            data = self._path(key).read_bytes()
            if hashlib.sha256(data[_CHECK:]).digest() == data[:_CHECK]:
                return pickle.loads(data[_CHECK:])
            note += " again, as its file is damaged"
        for tell in _LISTENERS:
            tell(note)
        if not _LISTENERS:
            _say_once()
        return None

    def save(self, key: object, compiled: object) -> None:
        """Write a file whole, or not at all."""
        data = self._dumps(compiled)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self._folder) as scratch:
                (file := Path(scratch, "new")).write_bytes(hashlib.sha256(data).digest() + data)
                file.replace(self._path(key))
            _prune()
        except OSError as error:
            warnings.warn(
                f"cannot save kernels in {_home()} ({error.strerror}), so every start compiles "
                "those that it lacks; set NUMBA_CACHE_DIR to a writable folder",
                stacklevel=1,
            )

    def flush(self) -> None:
        """Forget what was saved."""
        for file in self._folder.glob(f"{self._name}.*.nbc"):
            file.unlink(missing_ok=True)
