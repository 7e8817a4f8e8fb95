"""One policy in every seat: SB3 sees a stream of decisions, and advantages follow each agent's own turns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sb3_contrib.common.maskable.buffers import MaskableRolloutBuffer

from udiscp_training.learning.vec_env import NegotiationVecEnv


class SelfPlayVecEnv(NegotiationVecEnv):
    """Each step is a decision by whichever agent is asked. `TurnBuffer` reads who moved and who earned."""

    all_seats = True
    # Untrained play loses, so a policy can learn to quit before it learns to agree. Once every seat quits,
    # nothing else ever pays. So the masks leave INTERRUPT out for `patient_steps`. Then they let it in over
    # as many again, and each seat learns when to quit while the others still mostly stay.
    patient_steps = 0
    steps_done = 0

    def action_masks(self) -> NDArray[np.bool_]:
        masks = super().action_masks()
        if self.steps_done < 2 * self.patient_steps:
            share = max(self.steps_done / self.patient_steps - 1, 0) ** 2
            masks[:, -1] &= self.last_step.reports["draw"] < share
        return masks

    def step_wait(self) -> tuple[Any, Any, Any, list[dict[str, Any]]]:
        self.last_movers = self.last_step.reports["agent"]
        self.steps_done += self.num_envs
        return super().step_wait()

    def _describe_endings(self, step: Any, ended: Any, infos: list[dict[str, Any]]) -> None:
        agents = self.batch.tables["agents"]
        step.reports["utility"][ended] = agents["utility"][ended].mean(axis=1)
        step.reports["privacy_loss"][ended] = agents["paid"][ended].mean(axis=1)
        super()._describe_endings(step, ended, infos)


class TurnBuffer(MaskableRolloutBuffer):
    def __init__(self, *arguments: Any, env: SelfPlayVecEnv, reward_scale: float, **options: Any) -> None:
        self.env, self.reward_scale = env, reward_scale
        super().__init__(*arguments, **options)

    def reset(self) -> None:
        super().reset()
        self.movers: list[Any] = []
        self.earned: list[Any] = []

    def add(self, *arguments: Any, **options: Any) -> None:
        self.movers.append(self.env.last_movers)
        self.earned.append(self.env.last_step.rewards * self.reward_scale)
        super().add(*arguments, **options)

    def compute_returns_and_advantage(self, last_values: Any, dones: Any) -> None:
        ends = np.vstack([self.episode_starts[1:], dones]).astype(bool)
        self.advantages[:] = turn_advantages(self.movers, self.earned, self.values, ends, self.gae_lambda)
        self.returns = self.advantages + self.values


def turn_advantages(movers: Any, earned: Any, values: Any, ends: Any, gae_lambda: float) -> Any:
    """Generalised advantages with γ = 1, over steps × games; `earned` also has an axis of agents.

    A decision is credited with all that its agent earns until its next decision, or the end. If the rollout
    stops before either, nothing is known of it yet, and its advantage is 0.
    """
    advantages = np.zeros_like(values)
    games = np.arange(values.shape[1])
    target = np.full(earned[0].shape, np.nan)  # each agent's λ-return from this step on
    for step in reversed(range(len(values))):
        target[ends[step]] = 0.0
        target += earned[step]
        advantages[step] = np.nan_to_num(target[games, movers[step]] - values[step])
        target[games, movers[step]] = values[step] + gae_lambda * advantages[step]
    return advantages
