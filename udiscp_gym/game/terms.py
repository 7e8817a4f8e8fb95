"""Prices and rewards: the arguments' where they give any, else the problem's, else the defaults."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError, check_choice
from udiscp_gym.game.arguments import Arguments
from udiscp_gym.problems.problem import PRIVACY_KINDS, Problem, checked_amounts, checked_prices

DEFAULT_REWARD = 20.0
N_DRAWN_PRICES = 10  # 0 .. 9
Amounts = NDArray[np.float64]


class Terms(NamedTuple):
    prices: dict[str, Amounts | None]  # for each priced kind; None is drawn in each episode
    rewards: Amounts
    conflict_costs: Amounts


class Tariff:
    """What the arguments say of amounts. It is checked once, and then applied to each problem."""

    def __init__(self, arguments: Arguments, default_privacy: str, shape: tuple[int, int]) -> None:
        self.default_privacy = default_privacy
        self.privacy = None if arguments.privacy is None else _kinds(arguments.privacy)
        self.by_kind: dict[str, Amounts] | None = None
        self.prices = None
        if isinstance(arguments.prices, Mapping):
            self.by_kind = checked_prices(arguments.prices, shape)
        else:
            self.prices = optional_amounts("prices", arguments.prices, shape)
        for kind in self.by_kind or ():
            if self.privacy is not None and kind not in self.privacy:
                raise InputError(f"prices has the kind {kind!r}, which privacy leaves out")
        self.rewards = optional_amounts("agreement_reward", arguments.agreement_reward, shape[:1])
        self.conflict_costs = optional_amounts("conflict_cost", arguments.conflict_cost, shape[:1])
        self.default_rewards = checked_amounts("agreement_reward", DEFAULT_REWARD, shape[:1])

    def terms(self, problem: Problem | None) -> Terms:
        in_problem = problem and problem.prices
        kinds = first_given(self.privacy, self.by_kind, in_problem, (self.default_privacy,))
        fixed = {**(in_problem or {}), **(self.by_kind or {})}
        prices = {
            k: fixed.get(k) if self.prices is None else self.prices for k in PRIVACY_KINDS if k in kinds
        }
        rewards = first_given(self.rewards, problem and problem.rewards, self.default_rewards)
        return Terms(
            prices, rewards, first_given(self.conflict_costs, problem and problem.conflict_cost, rewards)
        )


def first_given(*values: Any) -> Any:
    for value in values:
        if value is not None:
            return value
    return None


def optional_amounts(what: str, value: Any, shape: tuple[int, ...]) -> Amounts | None:
    return None if value is None else checked_amounts(what, value, shape)


def _kinds(given: Any) -> list[str]:
    if isinstance(given, str):
        given = {"all": PRIVACY_KINDS, "none": ()}.get(given, [part.strip() for part in given.split(",")])
    if not isinstance(given, Iterable):
        given = [given]
    return [check_choice("kind of privacy", kind, PRIVACY_KINDS) for kind in given]
