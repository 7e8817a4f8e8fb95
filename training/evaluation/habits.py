"""Measures what a policy does when it has a choice."""

from collections import defaultdict
from typing import Any

import numpy as np

from udiscp_gym import Policy, Settings, parts
from udiscp_gym.game import codes
from udiscp_gym.game.declared import StandIn
from udiscp_gym.game.registry import PolicySpec, make_policy
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.reports import Table
from udiscp_training.support.batches import play_batches


class _Watched(StandIn):
    def __init__(self, policy: Policy) -> None:
        super().__init__(policy)
        self.seen: dict[str, list[Any]] = defaultdict(list)

    def act(self, observations: Any, masks: Any, draws: Any) -> Any:
        return self._noted(observations, masks, np.asarray(super().act(observations, masks, draws)))

    def step(self, observations: Any, masks: Any, draws: Any, states: Any) -> tuple[Any, Any]:
        actions, states = super().step(observations, masks, draws, states)
        return self._noted(observations, masks, np.asarray(actions)), states

    def _noted(self, observations: Any, masks: Any, actions: Any) -> Any:
        me, slots, _ = parts(observations)
        d = masks.shape[1] - len(codes.MOVE_NAMES)
        prices = np.where(masks[:, :d], slots["price"], np.nan)
        price = prices[np.arange(len(actions)), np.minimum(actions, d - 1)]
        cheapest, dearest = np.fmin.reduce(prices, axis=1), np.fmax.reduce(prices, axis=1)
        has_candidate = masks[:, :d].any(axis=1)
        interrupts, must_refuse = (
            actions == d + codes.INTERRUPT,
            masks[:, d + codes.NOGOOD] & ~masks[:, d + codes.WAIT] & ~has_candidate,
        )
        situations = {
            "waits, when it may": (masks[:, d + codes.WAIT], actions == d + codes.WAIT),
            "announces a cheapest value, when prices differ": (
                (actions < d) & (cheapest < dearest),
                price == cheapest,
            ),
            "interrupts, when it must pay for a nogood": (must_refuse & (me["nogood_price"] > 0), interrupts),
            "interrupts, when it has a candidate": (has_candidate, interrupts),
        }
        if (may_lie := has_candidate & masks[:, d + codes.NOGOOD]).any():
            situations["lies, when it may"] = (may_lie, actions == d + codes.NOGOOD)
        for habit, (arises, does) in situations.items():
            self.seen[habit].append(does[arises])
        return actions


def habits(
    policy: PolicySpec, settings: Settings, episodes: int, seed: int = 0
) -> dict[str, tuple[float | None, int]]:
    """For each habit, how often the policy followed it, and out of how many decisions."""
    watched = _Watched(make_policy(policy, settings.scenario))
    for _ in play_batches(watched, warmed_up(settings, seed), episodes, seed):
        pass
    followed = {habit: np.concatenate(flags) for habit, flags in watched.seen.items()}
    return {
        habit: (float(flags.mean()) if len(flags) else None, len(flags)) for habit, flags in followed.items()
    }


def table(measured: dict[str, tuple[float | None, int]]) -> Table:
    return Table(
        "habits", "Moves", ["habit", "share", "decisions"], [[k, *row] for k, row in measured.items()]
    )
