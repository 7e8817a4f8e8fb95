"""The eavesdropper on the learner: Bayes' rule over every hand, by replaying the episode with each."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym import InputError, Policy, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.overhearing.replays import Replays, Starts, TooManyBranches
from udiscp_gym.engine.overhearing.sounds import Sounds, listen
from udiscp_gym.game.declared import Declared, StandIn
from udiscp_gym.game.policy import Draws, FunctionPolicy, Masks, Observations
from udiscp_policies.compiled import CompiledPolicy
from udiscp_training.inference import measures
from udiscp_training.support.batches import play_batches
from udiscp_training.support.seeds import derive_seed

VARIANTS = 16  # sets of draws for each hand, where they are sampled
_PROBE_EPISODES, _PROBE_SHIFTS = 2_000, (0.25, 0.5, 0.75)


class CannotReplay(InputError):
    """A policy keeps a source of chance, or a memory, of its own."""


class Posteriors(NamedTuple):
    games: NDArray[np.intp]
    chances: NDArray[np.float64]  # by game, depth and hand


class Eavesdropper:
    """Listens to batches in which `player` has the learner's seat.

    Attributes:
        player: the policy, held to the probabilities that it declares.
        method: "exact", until an episode has needed "sampled".
    """

    def __init__(self, policy: Policy, settings: Settings, seed: int) -> None:
        self.scenario, self.player, self.method = settings.scenario, policy, "exact"
        self.hands = (
            np.arange(2**self.scenario.n_slots)[:, None] >> np.arange(self.scenario.n_slots) & 1
        ) * 1.0
        self._n_free = self.hands.sum(axis=1).astype(np.intp)
        is_compiled = isinstance(policy, CompiledPolicy)
        if policy.probabilities is not None and not getattr(policy, "certain", False):
            # A compiled policy's probabilities are worked out from its moves, so it cannot stray from them.
            self.player = policy if is_compiled else Declared(policy)
            self._replays = Replays(self.scenario, Declared(policy), variants=0)
        elif policy.probabilities is not None or not _uses_draws(policy, settings, seed):
            self._replays = Replays(self.scenario, policy, variants=1)
        else:
            self._sample()

    def before(self, batch: Batch) -> None:
        """Call it before the batch's `reset`."""
        self._starts = Starts.of(batch)

    def posteriors(self, batch: Batch, count: int, depth: int = 1) -> Iterator[Posteriors]:
        """For the batch's first games, a few at a time.

        The last entry along the depth is for the whole episode. Entry k is for its first k records.
        """
        sounds, deals, first = listen(batch, np.arange(count)), batch.deals(slice(count)), 0
        true_hands = deals.available[np.arange(count), deals.seat] @ 2 ** np.arange(self.scenario.n_slots)
        while first < count:
            weights = self._weigh(sounds, first, count, depth)
            games = first + np.arange(len(weights))
            if not weights[games - first, -1, true_hands[games]].all():
                raise CannotReplay(
                    f"a replay of policy {self.player.name!r} with its true hand sounded different. It, and "
                    "its partners, may take chance only from the draws that they are given, and keep memory "
                    'only as a RecurrentPolicy. Otherwise fit an observer: inference="fitted" (--inference)'
                )
            if depth > 1:
                weights = weights[:, ::-1].cumsum(axis=1)[:, ::-1]
            weights *= measures.prior(deals.tightness[games], self.scenario.n_slots)[:, None, self._n_free]
            yield Posteriors(games, weights / weights.sum(axis=2, keepdims=True))
            first += len(games)

    def _weigh(self, sounds: Sounds, first: int, count: int, depth: int) -> NDArray[np.float64]:
        try:
            return self._replays.weigh(
                self._starts, sounds, first, min(self._replays.episodes_at_once, count - first), depth
            )
        except TooManyBranches:
            self._sample()
            return self._weigh(sounds, first, count, depth)

    def _sample(self) -> None:
        self.method, self._replays = "sampled", Replays(self.scenario, StandIn(self.player), VARIANTS)


class _Probe(StandIn):
    """Notes whether other draws would have changed a move or a memory."""

    uses_draws = False

    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Any:
        return self._compared(
            lambda shifted: [self.policy.act(observations.copy(), masks.copy(), shifted)], draws
        )[0]

    def step(self, observations: Observations, masks: Masks, draws: Draws, states: Any) -> Any:
        step = super().step
        return self._compared(
            lambda shifted: step(observations.copy(), masks.copy(), shifted, states.copy()), draws
        )

    def _compared(self, answer: Any, draws: Draws) -> Any:
        true = answer(draws)
        for shift in () if self.uses_draws else _PROBE_SHIFTS:
            self.uses_draws |= not all(map(np.array_equal, true, answer((draws + shift) % 1)))
        return true


def _uses_draws(policy: Policy, settings: Settings, seed: int) -> bool:
    if isinstance(policy, FunctionPolicy):  # it is never given any
        return False
    probe = _Probe(policy)
    batches = play_batches(probe, settings, _PROBE_EPISODES, derive_seed(seed, "probe"))
    return any(probe.uses_draws for _ in batches)
