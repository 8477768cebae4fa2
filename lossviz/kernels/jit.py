"""The decorators that compile the core. Nothing is compiled before its first use."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from lossviz.kernels.cache import caching_for

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Compiled = Callable[..., Any]

# Loops vectorise only if division by zero gives inf rather than an exception.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


def _has_file(function: Compiled) -> bool:
    return Path(function.__code__.co_filename).is_file()


def _cached(function: Compiled, **options: Any) -> Compiled:
    with caching_for(function.__code__.co_filename):
        return numba.njit(
            function, cache=_has_file(function), nogil=True, no_cfunc_wrapper=True, **options
        )


def kernel(function: Compiled) -> Compiled:
    """Compile a function that is cached on disk and releases the GIL."""
    return _cached(function, **_OPTIONS)


def summing(function: Compiled) -> Compiled:
    """A `kernel` that may reorder its own additions, which lets a running sum vectorise."""
    return _cached(function, error_model="numpy", fastmath={"contract", "reassoc"})


def internal(function: Compiled) -> Compiled:
    """Compile a step that only other kernels call, and that neither makes nor returns arrays.

    It gets no reference counting and no Python wrapper (calling it from Python would crash), so it
    compiles and runs faster.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(function, **options, **_OPTIONS)


def inline(function: Compiled) -> Compiled:
    """Compile a small helper into its callers, so that their loops can vectorise."""
    return numba.njit(function, forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)


class Formula:
    """One formula of a family: a function of contiguous float64 vectors that fills some of them.

    Generic kernels receive its `address` and `call` it. They are therefore compiled once for all
    families, and stay cacheable, which they would not if they were handed a jitted function.
    """

    def __init__(
        self, function: Compiled, signature: Any = None, makes_arrays: bool = True
    ) -> None:
        self.python = function
        self._options = _OPTIONS | {"_nrt": makes_arrays}
        vectors = [numba.float64[::1]] * function.__code__.co_argcount
        self._signature = signature or numba.void(*vectors)

    @cached_property
    def _compiled(self) -> Any:
        with caching_for(self.python.__code__.co_filename):
            return numba.cfunc(self._signature, cache=_has_file(self.python), **self._options)(
                self.python
            )

    @property
    def loaded(self) -> bool:
        """Whether `address` can be had without compiling, or reading the cache."""
        return "_compiled" in vars(self)

    @property
    def address(self) -> int:
        """Where the machine code is. Valid in this process only."""
        return int(self._compiled.address)


def _jump(returned: Any) -> Compiled:
    def typer(_context: Any, address: Any, arguments: Any) -> Any:
        if any(isinstance(a, numba.types.Array) and a.layout != "C" for a in arguments):
            return None

        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            values = [builder.extract_value(args[1], i) for i in range(len(arguments))]
            target = ir.FunctionType(context.get_value_type(returned), [v.type for v in values])
            return builder.call(builder.inttoptr(args[0], target.as_pointer()), values)

        return returned(address, arguments), generate

    return intrinsic(typer)


#: `call(address, (a, b, ...))` runs a `Formula`. Nothing checks the arguments against it.
call = _jump(numba.void)
#: The same for a `Formula` whose signature returns a float.
call_for_value = _jump(numba.float64)
