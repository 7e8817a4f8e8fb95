"""Plays a policy in the learner's seat, on episodes that depend on the seed alone."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym import InputError, Policy, Settings
from udiscp_gym.base.errors import check_integer
from udiscp_gym.engine.results import Results
from udiscp_gym.game import codes
from udiscp_gym.game.registry import PolicySpec, implied_protocol, make_policy
from udiscp_gym.problems.problem import PRIVACY_KINDS
from udiscp_training.evaluation.hold_out import warn_if_seen
from udiscp_training.evaluation.scores import Scores
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.inference.scoring import LOGGED_GAMES, Inferred, Scorer
from udiscp_training.support import progress, statistics
from udiscp_training.support.batches import play_batches
from udiscp_training.support.statistics import Estimate

EPISODES = 10_000
MAX_EPISODES = 10_000_000
_MOST_ROWS_KEPT = 500_000  # episodes × agents


class Evaluation:
    """One policy's episodes. Figures are for the learner's seat, unless they say "team".

    Attributes:
        inferred: what an eavesdropper learned, if that was asked for.
        seed: that of the episodes, if it is known.
    """

    name: str

    def __init__(
        self,
        name: str,
        results: Results | Callable[[], Results],
        *,
        scores: Scores | None = None,
        seed: int | None = None,
        inferred: Inferred | None = None,
    ) -> None:
        self.name, self._results, self.seed, self.inferred = name, results, seed, inferred
        self.scores = Scores.of(results() if callable(results) else results) if scores is None else scores

    @cached_property
    def results(self) -> Results:
        """Every agent's figures in every episode. Those of a very long run are not kept, but played again."""
        results = self._results() if callable(self._results) else self._results
        if not np.array_equal(results.of_learner(results.utility), self.scores.utility, equal_nan=True):
            raise InputError(f"policy {self.name!r} plays differently each time, so evaluate fewer episodes")
        return results

    @property
    def episodes(self) -> int:
        return len(self.scores.utility)

    def utilities(self, team: bool = False) -> NDArray[np.float64]:
        return self.scores.team_utility if team else self.scores.utility

    def agreed(self) -> NDArray[Any]:
        """Whether each episode ended in agreement; in a calendar, the share of its meetings that did."""
        booked, meetings = self.scores.booked, self.scores.meetings
        return booked > 0 if (meetings == 1).all() else booked / np.maximum(meetings, 1)

    def losses(self) -> NDArray[np.float64]:
        return self.scores.privacy_loss

    @property
    def utility(self) -> Estimate:
        return statistics.mean(self.utilities())

    @property
    def team_utility(self) -> Estimate:
        return statistics.mean(self.utilities(team=True))

    @property
    def agreement_rate(self) -> Estimate:
        """In a calendar, the share of the learner's meetings that were booked."""
        if (self.scores.meetings == 1).all():
            return statistics.rate(self.agreed())
        return statistics.ratio(self.scores.booked, self.scores.meetings)

    @property
    def privacy_loss(self) -> Estimate:
        return statistics.mean(self.losses())

    @property
    def team_privacy_loss(self) -> Estimate:
        return statistics.mean(self.scores.team_privacy_loss)

    @property
    def lies(self) -> Estimate:
        """In an episode."""
        return statistics.mean(self.scores.lies)

    @property
    def outcomes(self) -> dict[str, float]:
        """Their shares of all the negotiations."""
        counts = self.scores.totals["outcomes"]
        return dict(zip(codes.OUTCOMES[1:], (counts[1:] / counts.sum()).tolist(), strict=True))

    @property
    def timeout_rate(self) -> float:
        return self.outcomes["timeout"]

    @property
    def illegal_action_rate(self) -> float:
        return float(self.scores.totals["illegal_moves"] / max(self.scores.totals["decisions"], 1))

    def gain_over(self, other: "Evaluation", team: bool = False) -> Estimate:
        """The paired difference in utility. Both must have been played with the same seed and settings."""
        self._check_paired(other)
        return statistics.mean(self.utilities(team) - other.utilities(team))

    def inferred_gain_over(self, other: "Evaluation") -> Estimate | None:
        """The paired difference in inferred utility, where both have one."""
        self._check_paired(other)
        mine, theirs = (each.inferred and each.inferred.utility for each in (self, other))
        if mine is None or theirs is None:
            return None
        return statistics.mean(mine[: len(theirs)] - theirs[: len(mine)])

    def to_dict(self) -> dict[str, Any]:
        document = {"policy": self.name, "episodes": self.episodes}
        for name in (
            "utility",
            "agreement_rate",
            "privacy_loss",
            "team_utility",
            "team_privacy_loss",
            "lies",
        ):
            document.update(getattr(self, name).as_json(name))
        means = {name: (total / self.episodes).tolist() for name, total in self.scores.totals.items()}
        return {
            **document,
            "privacy_loss_by_kind": dict(zip(PRIVACY_KINDS, means["loss_by_kind"], strict=True)),
            "solution_cost": means["solution_cost"],
            "messages": means["messages"],
            "outcomes": self.outcomes,
            "timeout_rate": self.timeout_rate,
            "illegal_action_rate": self.illegal_action_rate,
            **(self.inferred.to_dict() if self.inferred else {}),
        }

    def _check_paired(self, other: "Evaluation") -> None:
        if self.episodes != other.episodes or len({self.seed, other.seed} - {None}) > 1:
            mine, theirs = (
                f"{each.name!r} has {each.episodes:,} of seed {each.seed}" for each in (self, other)
            )
            raise InputError(f"a gain pairs the same episodes, but {mine} and {theirs}")


def evaluate(
    policy: PolicySpec,
    settings: Settings | None = None,
    episodes: int = EPISODES,
    seed: int = 0,
    batch_size: int | None = None,
    show_progress: bool = False,
    *,
    inferred: bool | int = False,
    inference: str | None = None,
) -> Evaluation:
    """Episode k has the problem and seat of the k-th episode of an environment reset with `seed`.

    Args:
        inferred: also score what an eavesdropper learns: in every episode, or in so many of the first.
        inference: "fitted" fits an observer even where the hands could be replayed. "exact" never does.
    """
    settings = Settings(protocol=implied_protocol(policy)) if settings is None else Settings.checked(settings)
    player = make_policy(policy, settings.scenario)
    check_integer("episodes", episodes, 1, MAX_EPISODES)
    warn_if_seen(player, settings)
    settings, overheard = warmed_up(settings, seed), None
    if inferred:
        count = (
            episodes
            if inferred is True
            else min(episodes, check_integer("inferred", inferred, 1, MAX_EPISODES))
        )
        scorer = Scorer(player, settings, seed, inference, show_progress)
        player, overheard = scorer.player, _overheard(scorer, settings, count, seed, show_progress)
    scores, results = [], []
    is_kept = episodes * settings.scenario.n_members <= _MOST_ROWS_KEPT
    with progress.bar(episodes, player.name, " episodes", show_progress, leave=False) as bar:
        for batch, played in play_batches(player, settings, episodes, seed, batch_size):
            part = batch.results(slice(played))
            scores.append(Scores.of(part))
            results += [part] * is_kept
            bar.update(played)
    whole = Results.join(results) if is_kept else partial(_all_results, player, settings, episodes, seed)
    return Evaluation(player.name, whole, scores=Scores.join(scores), seed=seed, inferred=overheard)


def _overheard(scorer: Scorer, settings: Settings, episodes: int, seed: int, show_progress: bool) -> Inferred:
    batches = play_batches(scorer.player, settings, episodes, seed, LOGGED_GAMES, True, scorer.before)
    with progress.bar(
        episodes, f"overhearing {scorer.player.name}", " episodes", show_progress, leave=False
    ) as bar:
        for batch, played in batches:
            scorer.add(batch, played, bar)
    return scorer.result()


def _all_results(player: Policy, settings: Settings, episodes: int, seed: int) -> Results:
    return Results.join(
        [batch.results() for batch, _ in play_batches(player, settings, episodes, seed)], episodes
    )
