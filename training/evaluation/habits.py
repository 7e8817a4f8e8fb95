"""Measures what a policy does when it has a choice."""

from collections import defaultdict
from typing import Any

import numpy as np

from udiscp_gym import Policy, Settings, parts
from udiscp_gym.game import codes
from udiscp_gym.game.registry import PolicySpec, make_policy
from udiscp_training.evaluation.episodes import play_batches
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.reports import Table


class _Watched(Policy):
    def __init__(self, policy: Policy) -> None:
        self.policy, self.name, self.learns = policy, policy.name, policy.learns
        self.seen: dict[str, list[Any]] = defaultdict(list)

    def act(self, observations: Any, masks: Any, draws: Any) -> Any:
        actions = np.asarray(self.policy.act(observations, masks, draws))
        me, slots, _ = parts(observations)
        d = masks.shape[1] - len(codes.MOVE_NAMES)
        prices = np.where(masks[:, :d], slots["price"], np.nan)
        price = prices[np.arange(len(actions)), np.minimum(actions, d - 1)]
        cheapest, dearest = np.fmin.reduce(prices, axis=1), np.fmax.reduce(prices, axis=1)
        interrupts, must_refuse = (
            actions == d + codes.INTERRUPT,
            masks[:, d + codes.NOGOOD] & ~masks[:, d + codes.WAIT],
        )
        situations = {
            "waits, when it may": (masks[:, d + codes.WAIT], actions == d + codes.WAIT),
            "announces a cheapest value, when prices differ": (
                (actions < d) & (cheapest < dearest),
                price == cheapest,
            ),
            "interrupts, when it must pay for a nogood": (must_refuse & (me["nogood_price"] > 0), interrupts),
            "interrupts, when it has a candidate": (masks[:, :d].any(axis=1), interrupts),
        }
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
