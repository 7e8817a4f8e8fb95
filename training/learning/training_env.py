"""The games as our trainer sees them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.engine.batch import Batch, Step
from udiscp_training.learning.vec_env import NegotiationVecEnv


class TrainingVecEnv(NegotiationVecEnv):
    """Scales the rewards, and lets an observer of the learner take the ledger's place in them.

    Attributes:
        observer: the `ObserverRewards` of this batch, if an `observer_seed` was given.
        earned: the last step's scaled rewards, with a column for each agent that learns.
    """

    reward_scale = 1.0
    observer: Any = None

    def __init__(self, *arguments: Any, observer_seed: int | None = None, **options: Any) -> None:
        self._observer_seed = observer_seed
        super().__init__(*arguments, **options)

    @property
    def n_learners(self) -> int:
        return self.settings.scenario.n_members if self.all_seats else 1

    def movers(self) -> NDArray[np.intp]:
        """Which of the agents that learn is asked in each game."""
        return self.last_step.reports["agent"].astype(np.intp) * self.all_seats

    def step_wait(self) -> tuple[Any, Any, Any, Any]:
        observations, rewards, dones, infos = super().step_wait()
        self.earned = self.last_step.rewards * self.reward_scale
        return observations, rewards * np.float32(self.reward_scale), dones, infos

    def _make_batch(self, n_games: int, **options: Any) -> Batch:
        if self._observer_seed is None:
            return super()._make_batch(n_games, **options)
        from udiscp_training.inference.rewards import ObserverRewards

        self._most_skips = 1  # each costs a call of the observer too
        self.observer = ObserverRewards(self.settings, n_games, self.all_seats, self._observer_seed)
        return self.observer.batch

    def _before_restart(self, step: Step, ended: NDArray[np.intp]) -> None:
        if self.observer is not None:
            self.observer.pay(step, ended)
