"""Follows a training run: a progress bar, a row of figures after each rollout, and checkpoints on time."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

COLUMNS = ("steps", "episodes", "return", "utility", "agreement_rate", "privacy_loss", "illegal_action_rate")
SAVE_SECONDS = 5.0


class Monitor(BaseCallback):
    """The figures are those of the exploring policy on training episodes, so they are no evaluation."""

    def __init__(
        self, log: list[dict[str, float]], row_steps: int, bar: Any, save: Callable[[], None]
    ) -> None:
        super().__init__()
        self.log, self.row_steps, self.bar, self.save = log, row_steps, bar, save
        self.endings: list[dict[str, Any]] = []
        self.steps = self.illegal = 0
        self.saved_at = time.monotonic()

    def _on_step(self) -> bool:
        infos = self.locals["infos"]
        self.endings += [infos[game] for game in np.flatnonzero(self.locals["dones"]).tolist()]
        self.illegal += int(self.training_env.unwrapped.last_step.reports["illegal"].sum())  # type: ignore[attr-defined]
        self.steps += len(infos)
        self.bar.update(min(len(infos), self.bar.total - self.bar.n))
        return True

    def _on_rollout_start(self) -> None:
        # Here the network has learned from every step so far, so a checkpoint loses none of them.
        if self.steps >= self.row_steps:
            self._add_row()
            if time.monotonic() - self.saved_at > SAVE_SECONDS:
                self.save()
                self.saved_at = time.monotonic()

    def _on_training_end(self) -> None:
        self._add_row()

    def _add_row(self) -> None:
        if not self.endings:
            return
        episodes = [
            (info["episode"]["r"], info["utility"], info["outcome"] == "agreement", info["privacy_loss"])
            for info in self.endings
        ]
        means = np.mean(episodes, axis=0).tolist()
        figures = (self.model.num_timesteps, len(episodes), *means, self.illegal / self.steps)
        self.log.append(dict(zip(COLUMNS, figures, strict=True)))
        self.bar.set_postfix_str(f"return {means[0]:.2f}", refresh=False)
        self.endings, self.steps, self.illegal = [], 0, 0
