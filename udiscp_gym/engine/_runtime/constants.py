"""Compiles a kernel again for one batch, whose sizes, switches and players are then constants.

The rules know nothing of this. They reach every table and every address through a hook, and here the hooks
are replaced: a table by a constant copy of it, and a call by address by the function itself. Only LLVM runs
again, on cached bitcode, and it changes no result.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numpy.typing import NDArray

from udiscp_gym.engine._runtime import jit, machine
from udiscp_gym.engine._runtime.arrays import WORD
from udiscp_gym.engine._runtime.lowering import HOOK, call_hook

_BYTES = ir.IntType(8).as_pointer()
_made: dict[Any, jit.Function] = {}


def specialised(
    function: jit.Function, signature: Any, tables: Mapping[str, NDArray[Any]], only_if_cached: bool = False
) -> jit.Function | None:
    """As `kernel`, for blocks in which these shared tables always hold what they hold now."""
    kernel, callees = jit.entry_of(function, signature, True), list[jit.Entry]()
    contents = {name: _words(table, callees) for name, table in tables.items()}
    variant = (kernel.key, *contents.items(), *(callee.key for callee in callees))
    if variant not in _made:
        if only_if_cached and not kernel.has_build(*variant):
            return None
        lasting = all(entry.frozen.lasting for entry in (kernel, *callees))
        address = kernel.build(lambda: _module(kernel, contents, callees), lasting, *variant)
        _made[variant] = kernel.function_at(address)
    return _made[variant]


def _words(table: NDArray[Any], callees: list[jit.Entry]) -> tuple[int, ...]:
    """The table's words. An address gives way to its function's place in `callees`, counted from 1."""
    content = np.ascontiguousarray(table).reshape(-1).view(np.uint8).tobytes()
    words = np.frombuffer(content + bytes(-len(content) % 8), np.int64).tolist()
    for index, word in enumerate(words):
        if entry := jit.entry_at(word):
            if entry not in callees:
                callees.append(entry)
            words[index] = 1 + callees.index(entry)
    return tuple(words)


def _module(kernel: jit.Entry, contents: dict[str, tuple[int, ...]], callees: list[jit.Entry]) -> Any:
    hooks = ir.Module()
    for name, words in contents.items():
        _define_table(hooks, name, words)
    for signature in dict.fromkeys(callee.signature for callee in callees):
        _define_call(hooks, signature, callees)
    module = kernel.module()
    for callee in callees:
        module.link_in(callee.module())
    replacements = llvm.parse_assembly(str(hooks))
    replacements.triple, replacements.data_layout = module.triple, module.data_layout
    module.link_in(replacements)
    return module


def _define_table(hooks: ir.Module, name: str, words: tuple[int, ...]) -> None:
    copy = ir.GlobalVariable(hooks, ir.ArrayType(WORD, len(words)), name)
    copy.initializer, copy.global_constant, copy.linkage = copy.value_type(words), True, "internal"
    function = ir.Function(hooks, ir.FunctionType(_BYTES, [_BYTES]), f"{HOOK}table.{name}")
    body = ir.IRBuilder(function.append_basic_block())
    body.ret(body.bitcast(copy, _BYTES))


def _define_call(hooks: ir.Module, signature: Any, callees: list[jit.Entry]) -> None:
    kind = machine.function_type(signature)
    with_address = ir.FunctionType(kind.return_type, [WORD, *kind.args])
    function = ir.Function(hooks, with_address, HOOK + call_hook(signature))
    body, (address, *arguments) = ir.IRBuilder(function.append_basic_block()), function.args
    for place, callee in enumerate(callees, 1):
        if callee.signature == signature:
            with body.if_then(body.icmp_unsigned("==", address, WORD(place))):
                body.ret(body.call(ir.Function(hooks, kind, callee.symbol), arguments))
    body.ret(body.call(body.inttoptr(address, kind.as_pointer()), arguments))
