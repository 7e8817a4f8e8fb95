"""One policy in every seat: SB3 sees a stream of decisions, and advantages follow each agent's own turns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_training.learning.rollouts import turn_advantages
from udiscp_training.learning.training_env import TrainingVecEnv

__all__ = ["SelfPlayVecEnv", "turn_advantages"]


class SelfPlayVecEnv(TrainingVecEnv):
    """Each step is a decision by whichever agent is asked."""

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

    def step_wait(self) -> tuple[Any, Any, Any, Any]:
        self.last_movers = self.movers()
        self.steps_done += self.num_envs
        return super().step_wait()
