"""A batch of games with every seat played by the caller, for fast self-play."""

from typing import Any

from udiscp_gym.engine.batch import Step
from udiscp_gym.envs.arguments import settings_from
from udiscp_gym.envs.common import ManyGames, endings


class AllSeatsEnv(ManyGames):
    """Each step makes one decision in each game, for the agent that `info["agent"]` names.

    Observations and `info["action_mask"]` are that agent's, and `info["draw"]` is its random number. Rewards
    are games × agents. A game that ends starts its next episode within the same step, and `info["outcome"]`
    holds the ending as an index into `codes.ENDINGS`: its infos are numbers with or without `numeric_infos`.
    """

    def __init__(
        self,
        num_envs: int = 1,
        threads: int = 1,
        record: bool = False,
        *,
        env_id: str | None = None,
        observation: str = "flat",
        numeric_infos: bool = True,
        **arguments: Any,
    ) -> None:
        settings = settings_from(env_id, arguments, all_seats=True)
        self._open_many(
            settings, num_envs, None, record, observation, numeric_infos, all_seats=True, threads=threads
        )
        self.n_agents = settings.scenario.n_members

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        step = self._begin(seed, options)
        return self._shown(step.observations, step.masks), _question(step)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        step = self.batch.step(actions)
        outcome = step.reports["outcome"].copy()
        info = {"outcome": outcome, "illegal_action": step.reports["illegal"].copy()}
        if len(ended := outcome.nonzero()[0]):
            self.batch.restart(ended, step)
        observations = self._shown(step.observations, step.masks)
        return observations, step.rewards, *endings(outcome), _question(step) | info


def _question(step: Step) -> dict[str, Any]:
    # Copies, since torch takes no view of a field of records.
    reports = step.reports
    return {"agent": reports["agent"].copy(), "action_mask": step.masks, "draw": reports["draw"].copy()}
