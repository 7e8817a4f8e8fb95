"""How functions are compiled and called by address. All of it also runs with NUMBA_DISABLE_JIT=1."""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic, register_jitable

from udiscp_gym.engine._runtime import cache, lowering, machine
from udiscp_gym.engine._runtime.checking import explaining, require
from udiscp_gym.engine._runtime.freezing import Frozen, freeze, is_rule
from udiscp_gym.engine._runtime.switches import CHECKING, ENABLED

__all__ = ["CHECKING", "ENABLED", "Function", "address_of", "caller", "is_rule", "kernel", "require", "rule"]

Function = Callable[..., Any]


def rule(function: Function) -> Function:
    """Marks a function that compiled code calls."""
    function._is_rule = True  # type: ignore[attr-defined]
    return register_jitable(**lowering.OPTIONS)(function)  # for callers that Numba compiles by itself


class Entry:
    """A rule with a signature, compiled on its own: Python calls a kernel, and kernels call the others."""

    def __init__(self, frozen: Frozen, signature: Any, is_kernel: bool) -> None:
        self.frozen, self.signature, self.is_kernel = frozen, signature, is_kernel
        self.key = cache.key_of(frozen.digest, str(signature), is_kernel)
        self.symbol = f"udiscp.entry.{self.key}"

    def module(self) -> Any:
        return llvm.parse_bitcode(_fetch(self.key, self.frozen.lasting, self._translate))

    @functools.cached_property
    def address(self) -> int:
        return self.build(self.module, self.frozen.lasting)

    @functools.cached_property
    def function(self) -> Function:
        return self.function_at(self.address)

    def function_at(self, address: int) -> Function:
        function = machine.python_function(address, self.frozen.function.__name__)
        return explaining(function) if CHECKING else function

    def build(self, module: Callable[[], Any], lasting: bool, *variant: object) -> int:
        """Loads the machine code of `module()`, which `variant` tells from this entry's other builds."""
        with global_compiler_lock:
            key = cache.key_of(self.key, machine.processor(), *variant)
            code = _fetch(key, lasting, lambda: machine.assemble(module(), self.symbol))
            return machine.load(code, self.symbol)

    def has_build(self, *variant: object) -> bool:
        return cache.read(cache.key_of(self.key, machine.processor(), *variant)) is not None

    def _translate(self) -> bytes:
        _say_that_we_compile()
        frozen = self.frozen
        module = lowering.translate(
            frozen.function, frozen.options, self.signature, self.symbol, self.is_kernel
        )
        code = module.as_bitcode()
        return cache.Unkeepable(code) if lowering.holds_addresses(module) else code


_entries: dict[tuple[str, Any, bool], Entry] = {}
_by_address: dict[int, Any] = {}


def entry_of(function: Function, signature: Any, is_kernel: bool) -> Entry:
    frozen = freeze(function)
    identity = (frozen.digest, signature, is_kernel)
    return _entries.get(identity) or _entries.setdefault(identity, Entry(frozen, signature, is_kernel))


def kernel(function: Function, signature: Any) -> Function:
    """An entry point into a `rule`, cached on disk. It releases the GIL, and trusts its arguments' types."""
    if not ENABLED:
        return np.errstate(over="ignore")(function)  # the random streams wrap around on purpose
    return entry_of(function, signature, True).function


def address_of(function: Function, signature: Any) -> int:
    """Compiles a `rule` on its own, so that kernels can call it without being compiled again."""
    if not ENABLED:
        _by_address[id(function)] = function
        return id(function)
    entry = entry_of(function, signature, False)
    _by_address[entry.address] = entry
    return entry.address


def entry_at(address: int) -> Entry | None:
    return _by_address.get(address)


def caller(signature: Any) -> Function:
    """Makes `call(address, arguments)`, for addresses that `address_of` gave for this signature."""
    if not ENABLED:
        return _call_in_python

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention, result = context.call_conv, signature.return_type
        kind, arguments = machine.function_type(signature), cgutils.unpack_tuple(builder, values[1])

        def by_address(body: Any, address: Any, *passed: Any) -> Any:
            return body.call(body.inttoptr(address, kind.as_pointer()), passed)

        # Numba's convention: the first two arguments take the result and any exception.
        answer = cgutils.alloca_once(builder, kind.args[0].pointee, zfill=True)
        exception = cgutils.alloca_once(builder, kind.args[1].pointee)
        flat = context.get_arg_packer(signature.args).as_arguments(builder, arguments)
        passed = [values[0], answer, exception, *flat]
        code = lowering.hook(builder, lowering.call_hook(signature), kind.return_type, passed, by_address)
        status = convention._get_return_status(builder, code, builder.load(exception))
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_returned_value(builder, result, builder.load(answer))

    def call(typing_context: Any, address: Any, arguments: Any) -> Any:
        return signature.return_type(types.int64, types.Tuple(signature.args)), generate

    return intrinsic(call)


def _call_in_python(address: int, arguments: tuple[Any, ...]) -> Any:
    return _by_address[address](*arguments)


def _fetch(key: str, lasting: bool, make: Callable[[], bytes]) -> bytes:
    return cache.fetch(key, make) if lasting else make()


@functools.cache
def _say_that_we_compile() -> None:
    print("udiscp-gym: compiling the engine; later runs load it from a cache.", file=sys.stderr)
