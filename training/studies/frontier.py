"""Agreement against privacy loss as the reward varies, for a U-solver and for policies trained at each."""

from collections.abc import Sequence
from typing import NamedTuple

from udiscp_gym import Settings
from udiscp_training.evaluation.comparison import compare
from udiscp_training.evaluation.episodes import Evaluation
from udiscp_training.learning.config import TrainConfig
from udiscp_training.learning.parallel import Run, train_all
from udiscp_training.reports import Chart, Table, charts
from udiscp_training.support import statistics


class Point(NamedTuple):
    reward: float  # of every agent
    u_solver: Evaluation
    learned: Evaluation


def trace(
    trained_under: Settings, tested: Settings, rewards: Sequence[float], config: TrainConfig, episodes: int
) -> list[Point]:
    """In self-play each policy takes every seat; otherwise one seat among the partners."""
    arenas = [tested.replace(agreement_reward=reward) for reward in rewards]
    known = [
        compare([], arena, episodes, config.seed, everywhere=config.self_play, with_ceiling=False)
        for arena in arenas
    ]
    trained = train_all(
        [Run(trained_under.replace(agreement_reward=reward), config) for reward in rewards], True
    )
    return [
        Point(reward, comparison.u_solver, comparison.including("learned", run.policy).evaluations["learned"])
        for reward, comparison, run in zip(rewards, known, trained, strict=True)
    ]


def is_better_on_both(policy: Evaluation, other: Evaluation) -> bool:
    """More agreements and less loss, each with a paired 95% interval that excludes 0."""
    agreements = statistics.mean(policy.agreed().astype(float) - other.agreed())
    savings = statistics.mean(other.losses() - policy.losses())
    return (agreements.low or 0) > 0 and (savings.low or 0) > 0


def beaten_by(points: Sequence[Point], point: Point) -> list[float]:
    """The rewards at which the learned policy is better on both counts than the U-solver at `point`."""
    return [other.reward for other in points if is_better_on_both(other.learned, point.u_solver)]


def table(points: Sequence[Point]) -> Table:
    rows = []
    for point in points:
        better = ", ".join(f"{reward:g}" for reward in beaten_by(points, point)) or "none"
        for name, played, verdict in (
            (point.u_solver.name, point.u_solver, better),
            ("learned", point.learned, ""),
        ):
            rows.append(
                [
                    f"{point.reward:g}",
                    name,
                    played.utility,
                    played.agreement_rate,
                    played.privacy_loss,
                    verdict,
                ]
            )
    columns = [
        "reward",
        "policy",
        "utility",
        "agreement rate",
        "privacy loss",
        "beaten on both by learned at",
    ]
    note = "Beaten on both: more agreements and less loss, each with a paired 95% interval that excludes 0."
    return Table("frontier", "Agreement against privacy as the reward varies", columns, rows, note)


def chart(points: Sequence[Point], title: str) -> Chart:
    lines = {points[0].u_solver.name: [p.u_solver for p in points], "learned": [p.learned for p in points]}
    series = {
        name: ([e.privacy_loss.mean for e in line], [e.agreement_rate.mean for e in line])
        for name, line in lines.items()
    }
    figure = charts.curves({title: series}, "privacy loss (lower is better)", "agreement rate")
    for losses, rates in series.values():
        for point, place in zip(points, zip(losses, rates, strict=True), strict=True):
            figure.axes[0].annotate(
                f"{point.reward:g}", place, xytext=(5, -11), textcoords="offset points", size=8
            )
    return Chart("frontier", "The two curves", figure, "Each point is labelled with its reward.")
