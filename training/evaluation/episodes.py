"""Plays a policy in the learner's seat, on episodes that depend on the seed alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym import Settings
from udiscp_gym.base.errors import check_integer
from udiscp_gym.base.limits import MAX_GAMES, MAX_SEED
from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.results import Results
from udiscp_gym.game import codes
from udiscp_gym.game.registry import PolicySpec, implied_protocol, make_policy
from udiscp_gym.problems.problem import PRIVACY_KINDS
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.support import progress, statistics
from udiscp_training.support.statistics import Estimate

EPISODES = 10_000
MAX_EPISODES = 10_000_000
LEARNING_GAMES = 32  # counts that go on learning tie a game's episodes together, so their number is fixed
_BATCH_CELLS = 2**22  # agents² × slots × games, which a batch's memory follows


@dataclass(frozen=True)
class Evaluation:
    """One policy's episodes. Figures are for the learner's seat, unless they say "team"."""

    name: str
    results: Results

    @property
    def episodes(self) -> int:
        return len(self.results.outcome)

    def utilities(self, team: bool = False) -> NDArray[np.float64]:
        return self.results.utility.mean(axis=1) if team else self.results.of_learner(self.results.utility)

    def agreed(self) -> NDArray[np.bool_]:
        return self.results.outcome == codes.AGREEMENT

    def losses(self) -> NDArray[np.float64]:
        return self.results.of_learner(self.results.privacy_loss)

    @property
    def utility(self) -> Estimate:
        return statistics.mean(self.utilities())

    @property
    def team_utility(self) -> Estimate:
        return statistics.mean(self.utilities(team=True))

    @property
    def agreement_rate(self) -> Estimate:
        return statistics.rate(self.agreed())

    @property
    def privacy_loss(self) -> Estimate:
        return statistics.mean(self.losses())

    @property
    def team_privacy_loss(self) -> Estimate:
        return statistics.mean(self.results.privacy_loss.mean(axis=1))

    @property
    def timeout_rate(self) -> float:
        return float(np.mean(self.results.outcome == codes.TIMEOUT))

    @property
    def illegal_action_rate(self) -> float:
        results = self.results
        return float(
            results.of_learner(results.illegal_moves).sum()
            / max(results.of_learner(results.decisions).sum(), 1)
        )

    def gain_over(self, other: "Evaluation", team: bool = False) -> Estimate:
        """The paired difference in utility. Both must have been played with the same seed and settings."""
        return statistics.mean(self.utilities(team) - other.utilities(team))

    def to_dict(self) -> dict[str, Any]:
        results, document = self.results, {"policy": self.name, "episodes": self.episodes}
        for name in ("utility", "agreement_rate", "privacy_loss", "team_utility", "team_privacy_loss"):
            document.update(getattr(self, name).as_json(name))
        by_kind = results.of_learner(results.loss_by_kind).mean(axis=0).tolist()
        shares = np.bincount(results.outcome, minlength=len(codes.OUTCOMES)) / self.episodes
        return {
            **document,
            "privacy_loss_by_kind": dict(zip(PRIVACY_KINDS, by_kind, strict=True)),
            "solution_cost": float(results.of_learner(results.solution_cost).mean()),
            "messages": float(results.messages.mean()),
            "outcomes": dict(zip(codes.OUTCOMES[1:], shares[1:].tolist(), strict=True)),
            "timeout_rate": self.timeout_rate,
            "illegal_action_rate": self.illegal_action_rate,
        }


def evaluate(
    policy: PolicySpec,
    settings: Settings | None = None,
    episodes: int = EPISODES,
    seed: int = 0,
    batch_size: int | None = None,
    show_progress: bool = False,
) -> Evaluation:
    """Episode k has the problem and seat of the k-th episode of an environment reset with `seed`."""
    settings = settings or Settings(protocol=implied_protocol(policy))
    player = make_policy(policy, settings.scenario)
    check_integer("episodes", episodes, 1, MAX_EPISODES)
    parts = []
    with progress.bar(episodes, player.name, " episodes", show_progress, leave=False) as bar:
        for batch, played in play_batches(player, warmed_up(settings, seed), episodes, seed, batch_size):
            parts.append(batch.results())
            bar.update(played)
    return Evaluation(player.name, Results.join(parts, episodes))


def play_batches(
    policy: PolicySpec,
    settings: Settings,
    episodes: int,
    seed: int,
    batch_size: int | None = None,
    log: bool = False,
) -> Iterator[tuple[Batch, int]]:
    """Yields the batch after each round of episodes, and how many of its games count.

    Every game plays its episode to the end, so short episodes are not favoured.
    """
    scenario = settings.scenario
    if batch_size is None:
        batch_size = max(1, min(2048, _BATCH_CELLS // (scenario.n_agents**2 * scenario.n_slots)))
    size = LEARNING_GAMES if scenario.learning else check_integer("batch_size", batch_size, 1, MAX_GAMES)
    rounds = -(-episodes // size)
    if not scenario.learning:
        size = -(-episodes // rounds)  # the last round is then nearly full
    batch = Batch(settings, size, learner=policy, log=log)
    batch.seed([check_integer("seed", seed, 0, MAX_SEED)] * size)
    for first in range(0, episodes, size):
        batch.games["next_episode"] = first + np.arange(size)
        batch.reset()
        yield batch, min(size, episodes - first)
