"""Public binary constraints. Many constraints can share one relation."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError, check_choice, check_integer
from udiscp_gym.base.limits import MAX_AMOUNT, MAX_SLOTS

RELATION_KINDS = ("equal", "apart", "table")


@dataclass(frozen=True, eq=False)
class Relation:
    """What a pair of values (a, b) costs. An infinite cost forbids the pair.

    `equal` demands a == b, `apart` demands |a - b| > gap, and `table` looks up `costs[a, b]`.
    """

    kind: str
    gap: int = 0
    costs: Any = None

    def __post_init__(self) -> None:
        check_choice("relation", self.kind, RELATION_KINDS)
        object.__setattr__(self, "gap", check_integer("a relation's gap", self.gap, 0, int(MAX_AMOUNT)))
        if (self.kind == "table") != (self.costs is not None):
            raise InputError("a relation has costs if, and only if, its kind is 'table'")
        if self.kind == "table":
            object.__setattr__(self, "costs", _checked_table(self.costs))

    def matrix(self, n_slots: int) -> NDArray[np.float64]:
        if self.kind == "table":
            return self.costs
        distance = np.abs(np.subtract.outer(np.arange(n_slots), np.arange(n_slots)))
        return np.where(distance == 0 if self.kind == "equal" else distance > self.gap, 0.0, np.inf)

    @property
    def is_soft(self) -> bool:
        """Whether it has a cost that is neither 0 nor infinite."""
        return self.kind == "table" and bool(self.costs[np.isfinite(self.costs)].any())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Relation)
            and (self.kind, self.gap) == (other.kind, other.gap)
            and np.array_equal(self.costs, other.costs)
        )

    def __hash__(self) -> int:
        return hash((self.kind, self.gap, None if self.costs is None else self.costs.tobytes()))


class Constraint(NamedTuple):
    """`relation` holds between the values of agents `first` and `second`, in that order."""

    first: int
    second: int
    relation: Relation


def _checked_table(costs: Any) -> NDArray[np.float64]:
    try:
        table = np.array(costs, dtype=np.float64, order="C") + 0.0  # -0.0 would hash apart from 0.0
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("a relation's costs must be a square table of numbers") from error
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not 1 <= len(table) <= MAX_SLOTS:
        raise InputError(f"a relation's costs must be a square table, not of shape {table.shape}")
    wrong = ~((np.abs(table) <= MAX_AMOUNT) | (table == np.inf))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"a relation's costs[{row}][{column}] is {table[row, column]}: it must lie within "
            f"±{MAX_AMOUNT:g}, or be infinity to forbid the pair"
        )
    table.flags.writeable = False
    return table


EQUAL = Relation("equal")
DIFFERENT = Relation("apart", gap=0)
