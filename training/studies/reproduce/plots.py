"""The figures of the report."""

import itertools
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from udiscp_training.evaluation.warm_up import learn_counts
from udiscp_training.reports import Chart, charts
from udiscp_training.studies.reproduce import paper
from udiscp_training.studies.reproduce.grid import Cell
from udiscp_training.studies.reproduce.measurements import Measurements
from udiscp_training.studies.reproduce.runs import figures
from udiscp_training.studies.reproduce.solvability import HalfSolvable

_PUBLISHED_LINE: dict[str, Any] = {"linestyle": "dashed", "linewidth": 1.2}


def agreement_against_privacy(measured: Measurements) -> Chart:
    panels: dict[str, dict[str, Any]] = {}
    for agents, (solver, runs) in itertools.product(measured.grid.agents, measured.by_solver.items()):
        overall = figures([run for run in runs if run.cell.agents == agents])
        panels.setdefault(f"{agents} agents", {})[solver] = overall["privacy_loss"], overall["agreement_rate"]
    note = "Means over the slots and tightnesses, unsolvable problems included. The loss is not capped."
    title = "Agreement against privacy"
    return Chart("agreement-against-privacy", title, charts.agreement_against_privacy(panels), note)


def against_tightness(measured: Measurements, solvers: Sequence[str]) -> Chart:
    """One protocol's capped loss, with the paper's figures drawn over it."""
    grid, runs = measured.grid, measured.runs
    rows = {
        f"{agents} agents, {slots} slots": [Cell(agents, slots, tightness) for tightness in grid.tightness]
        for agents, slots in itertools.product(grid.agents, grid.slots)
    }
    panels = {
        title: {
            solver: _band(grid.tightness, [figures([runs[cell, solver]])["capped_loss"] for cell in cells])
            for solver in solvers
        }
        for title, cells in rows.items()
    }
    figure = charts.curves(panels, "tightness", "capped loss per agent")
    _arrange(figure, len(grid.agents), len(grid.slots))
    for axes, cells in zip(figure.axes, rows.values(), strict=True):
        for solver in solvers:
            _draw_published(axes, cells, solver)
        axes.set_ylim(-0.5, paper.LOSS_CAP + 1)
    keys = [Line2D([], [], color="#555555"), Line2D([], [], color="#555555", **_PUBLISHED_LINE)]
    figure.legend(keys, ["measured", "published"], loc="outside upper center", ncols=2, frameon=False)
    note = "Bands are 95% intervals. A loss published as below 0.1 is drawn at 0."
    return Chart(f"loss-{solvers[0]}", f"Measured and published loss: {' and '.join(solvers)}", figure, note)


def against_agents(measured: Measurements) -> Chart:
    agents = measured.grid.agents
    overall = {
        solver: [figures([run for run in runs if run.cell.agents == n]) for n in agents]
        for solver, runs in measured.by_solver.items()
    }
    panels = {
        title: {solver: _band(agents, [step[name] for step in steps]) for solver, steps in overall.items()}
        for title, name in (("uncapped", "privacy_loss"), (f"capped at {paper.LOSS_CAP:g}", "capped_loss"))
    }
    figure, note = charts.curves(panels, "agents", "loss per agent"), "Means over the slots and tightnesses."
    return Chart("loss-against-agents", "Loss as agents are added", figure, note)


def agreement_prob(measured: Measurements, solvers: Sequence[str]) -> Chart:
    """In the grid's first size, at its lowest and highest tightness."""
    grid, panels = measured.grid, {}
    for tightness in (grid.tightness[0], grid.tightness[-1]):
        cell, series = Cell(grid.agents[0], grid.slots[0], tightness), {}
        for solver in solvers:
            history = learn_counts(grid.settings(cell, solver), grid.seed_of(cell))
            means = [sum(counts.probabilities) / cell.agents for counts in history]
            series[solver] = range(1, len(means) + 1), means
        panels[f"{cell.agents} agents, {cell.slots} slots, tightness {tightness:g}"] = series
    figure = charts.curves(panels, "warm-up episodes", "agreementProb", log_x=True)
    note = "The mean over the seats. Every cell has a warm-up of its own, after which the counts are frozen."
    return Chart("agreement-prob", "agreementProb as it is learned", figure, note)


def half_solvable(entries: list[HalfSolvable]) -> Chart:
    sizes = sorted({entry.slots for entry in entries})
    figure, all_axes = charts.new_figure(len(sizes), columns=4)
    for axes, slots in zip(all_axes, sizes, strict=True):
        _draw_half_solvable(axes, [entry for entry in entries if entry.slots == slots])
        axes.set_title(f"{slots} slots", loc="left", fontsize=11)
    figure.set_size_inches(11.6, 5.8)
    figure.legend(
        *all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    note = "The published line is the paper's experimental one. The table below has the intervals."
    return Chart("half-solvable", "Where half the problems are solvable", figure, note)


def _draw_half_solvable(axes: Axes, row: list[HalfSolvable]) -> None:
    agents = [entry.agents for entry in row]
    published = [paper.half_solvable_percents()[entry.agents, entry.slots][1] / 100 for entry in row]
    axes.plot(agents, [entry.formula for entry in row], color="black", linewidth=1.2, label="formula")
    axes.plot(agents, [entry.measured.mean for entry in row], "o", color="#4477AA", label="measured")
    axes.plot(agents, published, color="#EE6677", marker="v", label="published", **_PUBLISHED_LINE)
    axes.set(xscale="log", xlabel="agents", ylabel="tightness", ylim=(-0.04, 1))
    axes.set_xticks(agents, list(map(str, agents)))
    axes.minorticks_off()


def _band(xs: Any, estimates: list[Any]) -> tuple[Any, ...]:
    return xs, *zip(*estimates, strict=True)


def _arrange(figure: Any, rows: int, columns: int) -> None:
    """A row of panels for each number of agents."""
    places = figure.add_gridspec(rows, columns)
    for index, axes in enumerate(figure.axes):
        axes.set_subplotspec(places[index])
    figure.set_size_inches(max(5.0, 2.9 * columns), 2.5 * rows + 0.8)


def _draw_published(axes: Axes, cells: list[Cell], solver: str) -> None:
    printed = {cell.tightness: loss for cell in cells if (loss := paper.losses().get((cell, solver)))}
    heights = [0.0 if isinstance(loss, str) else loss for loss in printed.values()]
    look: dict[str, Any] = {
        "color": charts.colour(solver),
        "marker": charts.marker(solver),
        "markerfacecolor": "white",
    }
    axes.plot(list(printed), heights, markersize=4, **look, **_PUBLISHED_LINE)
