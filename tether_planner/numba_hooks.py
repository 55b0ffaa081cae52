"""All that leans on Numba's private parts. Importing it raises if those have changed.

Numba optimises each helper and makes machine code for it, and then does both again in every caller.
Here a helper is only translated. A kernel is optimised once, with its helpers private to it, as a
C compiler would. `benchmarks/start_up.py` measures that, and the cache, against Numba's own.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from tether_planner.kernel_cache import Files

_NEEDED = {
    JITCodeLibrary: (
        "add_ir_module _optimize_functions _optimize_final_module"
        " _get_module_for_linking _finalized"
    ),
    Compiler: "compile_extra",
    FunctionCache: "_impl_class _index_key load_overload",
    CompileResultCacheImpl: "_locator_classes rebuild",
    Dispatcher: "enable_caching",
    rtsys: "initialize",
}
if lost := [
    name for it, names in _NEEDED.items() for name in names.split() if not hasattr(it, name)
]:
    raise ImportError(f"Numba no longer has {', '.join(lost)}")


class _Kernel(JITCodeLibrary):
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"  # so that it loses the arguments that it does not use
        super()._optimize_final_module()


class _Helper(_Kernel):
    is_rare = False

    def add_ir_module(self, module: Any) -> None:
        # Once the module is parsed, llvmlite 0.40 would put the attribute on the return value.
        for function in module.functions:
            if self.is_rare and function.blocks and function.linkage in ("", "external"):
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy for its callers
        self._finalized = False
        # Numba goes on to set these, so they alone get machine code.
        kept = [
            str(each) for each in self._final_module.global_variables if "NumbaEnv" in each.name
        ]
        self._final_module = llvm.parse_assembly("\n".join(kept))


class WholeKernels(Compiler):
    """A `pipeline_class` that optimises only what Python calls."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """Compile a function into a library of our own."""
        state = self.state
        kind = _Helper if state.flags.no_cpython_wrapper else _Kernel
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.is_rare = state.flags.nrt
        state.library.enable_object_caching()
        return super().compile_extra(function)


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
        self._cache_file = Files(function.__module__, function.__name__, dumps)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load a kernel's machine code, and leave what only a compiler needs until one asks.

        Numba would first import all of its compiler, and then parse each kernel's LLVM bitcode.
        """
        saved: Any = self._cache_file.load(self._index_key(sig, target_context.codegen()))
        if saved is None:
            return None
        rtsys.initialize(target_context)
        match saved:
            case ((name, "object", (code, bitcode)), about, *rest):
                # Of the bitcode, a call from Python needs only the name of the entry.
                entry = f'define void @"{about.llvm_cpython_wrapper_name}"() {{ ret void }}'
                library = name, "object", (code, llvm.parse_assembly(entry).as_bitcode())
                kernel = self._impl.rebuild(target_context, (library, about, *rest))
                parse = functools.cache(lambda: llvm.parse_bitcode(bitcode))
                kernel.library._get_module_for_linking = parse
                return kernel
        target_context.refresh()
        return self._impl.rebuild(target_context, saved)


def keep(dispatcher: Any) -> None:
    """Make a Numba function save what it compiles."""
    dispatcher._cache = _Cache(dispatcher.py_func)
