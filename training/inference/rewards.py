"""Pays a batch of games by the inferred loss, as scored by an observer that keeps learning the players."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from udiscp_gym import InputError, Settings
from udiscp_gym.engine.batch import Batch, Step
from udiscp_gym.game import codes
from udiscp_training.inference.conditions import check_can_train
from udiscp_training.inference.evidence import Evidence, gather
from udiscp_training.inference.observer import FittedObserver
from udiscp_training.support.seeds import derive_seed

_PASSES = 2


class ObserverRewards:
    """An episode's end refunds what the ledger charged for domain secrets, and charges the observer's score.

    So an episode's return is its inferred utility, by an observer that has not yet seen that episode.

    Attributes:
        batch: the games. One that is given must keep a log.
        losses, refunds: the observer's score and the ledger's domain loss in each game's last episode, with a
            column for each column of the rewards. Under `reward="team"` they are still each agent's own.
        refit_every: it refits by itself once it has this many new hands to learn from; if None, on `refit`.
    """

    def __init__(
        self,
        settings: Settings,
        n_games: int = 1,
        all_seats: bool = False,
        seed: int = 0,
        threads: int = 1,
        refit_every: int | None = None,
        batch: Batch | None = None,
    ) -> None:
        check_can_train(settings.scenario)
        self.batch = batch or Batch(settings, n_games, all_seats=all_seats, log=True, threads=threads)
        self.observer, self.refit_every = FittedObserver(derive_seed(seed, "observer")), refit_every
        columns = settings.scenario.n_agents if self.batch.all_seats else 1
        self.losses, self.refunds = np.zeros((2, self.batch.n_games, columns))
        self._unlearned: list[Evidence] = []

    def pay(self, step: Step, games: Any = None) -> NDArray[np.intp]:
        """Call it once after each step of `games`, before any is restarted. Returns those that ended."""
        running = step.reports["outcome"] == codes.RUNNING
        ended = np.flatnonzero(~running) if games is None else np.asarray(games)[~running[games]]
        if len(ended):
            step.rewards[ended] += self._settle(ended)
        if self.refit_every and sum(len(part.hands) for part in self._unlearned) >= self.refit_every:
            self.refit()
        return ended

    def refit(self) -> None:
        """Learns from the episodes that have ended since the last call."""
        if self._unlearned:
            self.observer.fit(Evidence.join(self._unlearned), _PASSES)
            self._unlearned = []

    def arrays(self) -> dict[str, Any]:
        """The observer's weights, for a checkpoint."""
        return {name: tensor.numpy().copy() for name, tensor in self.observer.network.state_dict().items()}

    def restore(self, arrays: dict[str, Any]) -> None:
        try:
            self.observer.network.load_state_dict({name: torch.tensor(arrays[name]) for name in arrays})
        except (RuntimeError, TypeError) as error:
            raise InputError(f"the checkpoint's arrays do not fit the observer: {error}") from error

    def _settle(self, ended: NDArray[np.intp]) -> NDArray[np.float64]:
        team, all_seats = self.batch.scenario.team_reward, self.batch.all_seats
        evidence = gather(self.batch, ended, every_seat=team or all_seats)
        self._unlearned.append(evidence)
        losses = self.observer.losses(evidence).reshape(len(ended), -1)
        refunds = evidence.charged.reshape(losses.shape)
        own: Any = slice(None)
        if team and not all_seats:
            own = np.arange(len(ended))[:, None], self.batch.results().seat[ended, None]
        self.losses[ended], self.refunds[ended] = losses[own], refunds[own]
        return (refunds - losses).mean(axis=1, keepdims=True) if team else refunds - losses
