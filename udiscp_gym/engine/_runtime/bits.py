"""Sets of values as rows of words. A word holds 32 values, so that its sign never matters."""

from typing import Any

from numba.core import cgutils
from numba.extending import intrinsic

from udiscp_gym.engine._runtime.jit import ENABLED, Function, rule

WORD = 32


@rule
def word(j: int) -> int:
    return j >> 5


@rule
def bit(j: int) -> int:
    return 1 << (j & 31)


@rule
def has(words: Any, j: int) -> bool:
    return words[word(j)] & bit(j) != 0


@rule
def put(words: Any, j: int, is_member: bool) -> None:
    words[word(j)] = words[word(j)] & ~bit(j) | bit(j) * int(is_member)


@rule
def values_of(w: int, d: int) -> range:
    """Those of the d values that word w stands for."""
    return range(w * WORD, min((w + 1) * WORD, d))


@rule
def span(w: int, start: int, end: int) -> int:
    """Word w of the set of values from `start` up to, but without, `end`."""
    low, high = min(max(start - w * WORD, 0), WORD), min(max(end - w * WORD, 0), WORD)
    return (1 << high) - (1 << low)


def _lowest(typing_context: Any, members: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return members(members), generate


# lowest(members) is the place of the lowest member in a word that is not empty.
lowest: Function = intrinsic(_lowest) if ENABLED else lambda members: int(members & -members).bit_length() - 1
