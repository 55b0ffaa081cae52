"""Keeping compiled kernels on disk, safely against power cuts and other processes.

Numba's own files have no checksum, and their shared index can be overwritten by a second process.
Here each kernel has one file, named by what it was compiled from, and checked when it is read.
Loading needs no right to write, so a full cache may be read-only.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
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
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_ROOT = Path(__file__).parent
_STALE = 14 * 24 * 3600  # seconds without use; another install may still want a newer folder
_CHECK = hashlib.sha256().digest_size
_LINK = "_get_module_for_linking"  # how Numba gets a kernel's bitcode for another that calls it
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
def _digest(module: str) -> bytes:
    """Hash a module's source together with that of every kernel module that it imports."""
    path = _ROOT.joinpath(*module.split(".")[1:]).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    if not re.search(rb"^@(kernel|inner|rare)|^def kernel", source, re.MULTILINE):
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


class _Files:
    """One kernel's files. It has the methods that Numba calls on its own."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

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
        return None

    def save(self, key: object, compiled: object) -> None:
        """Write a file whole, or not at all."""
        data = dumps(compiled)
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


class _Nowhere:
    """Takes the place of Numba's own folder, which it would refuse unless it could write there."""

    def __init__(self, source: str) -> None:
        self._py_file = source  # Numba names it in a warning

    @classmethod
    def from_function(cls, _: object, source: str) -> _Nowhere:
        return cls(source)

    def _nothing(self) -> str:
        return ""

    ensure_cache_path = get_cache_path = get_disambiguator = get_source_stamp = _nothing


class _Serialiser(CompileResultCacheImpl):
    _locator_classes = (_Nowhere,)


class _Cache(FunctionCache):
    _impl_class = _Serialiser

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = _Files(_folder(function.__module__), name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load a kernel's machine code, and leave what only a compiler needs until one asks.

        Numba would first import all of its compiler, and then parse each kernel's LLVM bitcode.
        """
        saved: Any = self._cache_file.load(self._index_key(sig, target_context.codegen()))
        if saved is None:
            return None
        rtsys.initialize(target_context)
        can_defer = hasattr(JITCodeLibrary, _LINK)
        match saved:
            case ((name, "object", (code, bitcode)), about, *rest) if can_defer:
                # Of the bitcode, a call from Python needs only the name of the entry.
                entry = f'define void @"{about.llvm_cpython_wrapper_name}"() {{ ret void }}'
                library = name, "object", (code, llvm.parse_assembly(entry).as_bitcode())
                kernel = self._impl.rebuild(target_context, (library, about, *rest))
                setattr(kernel.library, _LINK, functools.cache(lambda: llvm.parse_bitcode(bitcode)))
                return kernel
        target_context.refresh()
        return self._impl.rebuild(target_context, saved)


def keep(dispatcher: Any) -> None:
    """Make a Numba function save what it compiles."""
    dispatcher._cache = _Cache(dispatcher.py_func)  # noqa: SLF001 (it has no public way)
