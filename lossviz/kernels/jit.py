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


def inline(function: Compiled) -> Compiled:
    """Compile a small helper into its callers, so that their loops can vectorise."""
    return numba.njit(function, forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)


class Formula:
    """One formula of a family: a function of contiguous float64 vectors that fills some of them.

    Generic kernels receive its `address` and `call` it. They are therefore compiled once for all
    families, and stay cacheable, which they would not if they were handed a jitted function.
    """

    def __init__(self, function: Compiled) -> None:
        self.python = function

    @cached_property
    def _compiled(self) -> Any:
        signature = numba.void(*[numba.float64[::1]] * self.python.__code__.co_argcount)
        with caching_for(self.python.__code__.co_filename):
            return numba.cfunc(signature, cache=_has_file(self.python), **_OPTIONS)(self.python)

    @property
    def address(self) -> int:
        """Where the machine code is. Valid in this process only."""
        return int(self._compiled.address)


def _call(_context: Any, address: Any, vectors: Any) -> Any:
    """`call(address, (a, b, ...))` runs a `Formula` on those vectors."""
    if not all(v.dtype == numba.float64 and v.ndim == 1 and v.layout == "C" for v in vectors):
        return None

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        values = [builder.extract_value(args[1], i) for i in range(len(vectors))]
        returned = context.get_value_type(numba.void)
        pointer = ir.FunctionType(returned, [v.type for v in values]).as_pointer()
        return builder.call(builder.inttoptr(args[0], pointer), values)

    return numba.void(address, vectors), generate


call: Compiled = intrinsic(_call)
