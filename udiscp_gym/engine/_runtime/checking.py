"""The checking mode, UDISCP_CHECK=1: a mistake in compiled code becomes an error that says where it is."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm
from numba.core import cgutils, errors, types
from numba.extending import intrinsic

from udiscp_gym.base.errors import InputError
from udiscp_gym.engine._runtime.lowering import NOTE_PLACE
from udiscp_gym.engine._runtime.switches import CHECKING, ENABLED


class RuleError(InputError):
    """A mistake in a referee or a compiled policy."""


class _Trace(threading.local):
    def __init__(self) -> None:
        self.places: list[str] = []


_trace = _Trace()
_note_place = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(lambda place: _trace.places.append(place.decode()))
llvm.add_symbol(NOTE_PLACE, ctypes.cast(_note_place, ctypes.c_void_p).value)


def explaining(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """Wraps a kernel, so that its errors list the lines that they came through."""

    def call(*arguments: Any) -> Any:
        places = _trace.places = []
        try:
            return kernel(*arguments)
        except Exception as error:
            if not places:
                raise
            what = str(error) if isinstance(error, RuleError) else f"{type(error).__name__}: {error}"
            raise RuleError(f"{what}, in " + "\n  called from ".join(places)) from None

    return call


def _python_require(condition: Any, message: str) -> None:
    if not condition:
        raise RuleError(message)


def _compiled_require(typing_context: Any, condition: Any, message: Any) -> Any:
    if not isinstance(message, types.StringLiteral):
        raise errors.RequireLiteralValue("the message of require() must be a constant string")

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        if CHECKING:
            with cgutils.if_unlikely(builder, builder.not_(context.is_true(builder, condition, values[0]))):
                context.call_conv.return_user_exc(builder, RuleError, (message.literal_value,))

    return types.void(condition, message), generate


# require(condition, "message") raises in the checking mode and with the JIT off. Otherwise it costs nothing.
require: Callable[..., None] = (
    intrinsic(prefer_literal=True)(_compiled_require) if ENABLED else _python_require
)
