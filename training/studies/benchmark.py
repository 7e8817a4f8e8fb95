"""The main job: train a policy, compare it with the baselines, and write the results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from udiscp_gym import Settings
from udiscp_gym.base import storage
from udiscp_policies.best_response.policy import why_not
from udiscp_training.evaluation.comparison import Comparison, baselines, compare
from udiscp_training.evaluation.warm_up import learn_counts, needs_warm_up
from udiscp_training.learning.config import TrainConfig
from udiscp_training.learning.parallel import Run, train_all
from udiscp_training.reports import Chart, Table, charts, write_report

FORMAT, VERSION = "benchmark", 1
LEARNED = "learned"


def benchmark(
    arenas: Sequence[tuple[Settings, Settings]],
    config: TrainConfig,
    episodes: int,
    folder: Path,
    command: str,
) -> tuple[list[Comparison], dict[str, Any]]:
    """Each arena is one protocol's settings for training and for evaluation."""
    names = [trained_under.scenario.protocol.name for trained_under, _ in arenas]
    # The baselines go first: a mistake shows at once, and the workers find the engine compiled.
    comparisons = [
        compare(_baselines(tested, config), tested, episodes, config.seed, True, config.self_play)
        for _, tested in arenas
    ]
    _save_results(folder, comparisons, config)
    runs = [
        Run(trained_under, config, folder / name)
        for name, (trained_under, _) in zip(names, arenas, strict=True)
    ]
    trained = train_all(runs, show_progress=True)
    comparisons = [
        known.including(LEARNED, run.policy) for known, run in zip(comparisons, trained, strict=True)
    ]
    results = _save_results(folder, comparisons, config)
    items: list[Table | Chart] = [comparison.table() for comparison in comparisons]
    items += [_trade_off(comparisons), _learning(comparisons, [run.log for run in trained])]
    items += _agreement_prob([tested for _, tested in arenas], config.seed)
    settings = {f"settings ({name})": results["protocols"][name]["settings"] for name in names}
    write_report(
        folder, "Benchmark", items, {"command": command, **settings, "training": results["training"]}
    )
    return comparisons, results


def _baselines(settings: Settings, config: TrainConfig) -> list[str]:
    has_optimum = not config.self_play and why_not(settings.scenario) is None
    return baselines(settings) + ["best-response"] * has_optimum


def _save_results(folder: Path, comparisons: Sequence[Comparison], config: TrainConfig) -> dict[str, Any]:
    by_protocol = {
        comparison.settings.scenario.protocol.name: comparison.to_dict() for comparison in comparisons
    }
    for comparison, document in zip(comparisons, by_protocol.values(), strict=True):
        if LEARNED in comparison.evaluations:
            for other in ("thrifty", "thriftyu", "quit"):
                document["policies"][LEARNED] |= comparison.gain(LEARNED, other).as_json(f"gain_over_{other}")
    results = {"training": vars(config), "protocols": by_protocol}
    storage.save_json(folder / "results.json", FORMAT, VERSION, results)
    figures = ("utility", "agreement_rate", "privacy_loss", "team_utility")
    rates = ("timeout_rate", "illegal_action_rate", "episodes")
    rows = [
        [
            VERSION,
            protocol,
            name,
            *(getattr(played, figure) for figure in figures),
            comparison.gain(name),
            *(getattr(played, rate) for rate in rates),
        ]
        for protocol, comparison in zip(by_protocol, comparisons, strict=True)
        for name, played in comparison.evaluations.items()
    ]
    columns = ["format_version", "protocol", "policy", *figures, "gain_over_u_solver", *rates]
    storage.write_atomically(folder / "results.csv", Table("results", "", columns, rows).csv())
    return results


def _trade_off(comparisons: Sequence[Comparison]) -> Chart:
    panels = {
        comparison.title: {
            name: (e.privacy_loss, e.agreement_rate) for name, e in comparison.evaluations.items()
        }
        for comparison in comparisons
    }
    return Chart("trade-off", "Agreement against privacy", charts.agreement_against_privacy(panels))


def _learning(comparisons: Sequence[Comparison], logs: Sequence[list[dict[str, float]]]) -> Chart:
    panels = {}
    for comparison, log in zip(comparisons, logs, strict=True):
        steps, team = [row["steps"] for row in log], comparison.settings.scenario.team_reward
        series = {LEARNED: (steps, [row["return"] for row in log])}
        for name in (comparison.u_solver.name, "thrifty"):
            ends = steps[:1] + steps[-1:]
            series[name] = (ends, [comparison.evaluations[name].utilities(team).mean()] * len(ends))
        panels[comparison.title] = series
    note = "The curve is the exploring policy on training episodes. The level lines are evaluation means."
    return Chart("learning", "Learning curves", charts.curves(panels, "steps", "return"), note)


def _agreement_prob(arenas: Sequence[Settings], seed: int) -> list[Chart]:
    panels = {}
    for settings in arenas:
        scenario = settings.scenario
        if needs_warm_up(settings):
            history = np.array([counts.probabilities for counts in learn_counts(settings, seed)])
            shown = np.unique(np.linspace(0, scenario.n_agents - 1, 7).round().astype(int))
            episodes = np.arange(1, len(history) + 1)
            panels[scenario.protocol.u_solver] = {
                f"seat {seat}": (episodes, history[:, seat]) for seat in shown
            }
    if not panels:
        return []
    figure = charts.curves(panels, "episodes", "agreementProb", log_x=True)
    note = "The U-solvers among themselves, before the comparison."
    return [Chart("agreement-prob", "agreementProb as it is learned", figure, note)]
