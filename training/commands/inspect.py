"""Shows how a problem file is read: what was understood, and what was skipped."""

import argparse

from udiscp_gym import Problem, save_problem
from udiscp_gym.base.text import printable
from udiscp_gym.game.scenario import DEFAULT_REWARD
from udiscp_gym.readers import read
from udiscp_gym.rendering.columns import aligned
from udiscp_training.commands import Output, options
from udiscp_training.support.folders import check_is_new

_MOST_ROWS, _MOST_SLOTS = 100, 100  # on the screen; --json has them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a problem file, or a folder of calendars")
    parser.add_argument("--save", metavar="OUT", help="write the problem in our own format (.json or .yaml)")
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> Output:
    reading = read(arguments.file, options.read_options(arguments))
    problem = reading.problem
    if arguments.save:
        check_is_new(arguments.save)
        save_problem(problem, arguments.save)
    constraints = "all equal" if problem.constraints is None else len(problem.constraints)
    data = {
        "format": reading.format,
        "agents": list(problem.agents),
        "slots": list(problem.slots),
        "available": problem.available.tolist(),
        "costs": problem.costs.tolist(),
        "constraints": constraints,
        "objective": problem.objective,
        "prices": None
        if problem.prices is None
        else {k: table.tolist() for k, table in problem.prices.items()},
        "rewards": None if problem.rewards is None else problem.rewards.tolist(),
        "notes": list(reading.notes),
    }
    prices = "not in the file: drawn from the seed, or set by --prices"
    rewards = f"not in the file: {DEFAULT_REWARD:g}, or set by --agreement-reward"
    lines = [
        f"Format: {reading.format}. {problem.n_agents:,} agents, {problem.n_slots:,} slots.",
        f"Constraints: {constraints}.",
        f"Prices: {prices if problem.prices is None else ', '.join(problem.prices) or 'none'}.",
        f"Rewards: {rewards if problem.rewards is None else 'in the file'}.",
        *reading.notes,
        "",
        *_grid(problem),
    ]
    return Output(data, "\n".join(lines))


def _grid(problem: Problem) -> list[str]:
    numbers = [str(j + 1) for j in range(min(problem.n_slots, _MOST_SLOTS))]
    rows = [["", *numbers]]
    for name, available, costs in zip(
        problem.agents[:_MOST_ROWS], problem.available, problem.costs, strict=False
    ):
        cells = [
            "." if not available[j] else f"{costs[j]:g}" if costs[j] else "y" for j in range(len(numbers))
        ]
        rows.append([printable(name), *cells])
    is_cut = problem.n_agents > _MOST_ROWS or problem.n_slots > _MOST_SLOTS
    return [
        *(
            f"Slot {number}: {printable(label)}"
            for number, label in zip(numbers, problem.slots, strict=False)
        ),
        "",
        *aligned(rows, [False] + [True] * len(numbers)),
        "y is available, a number is available at that cost, and a dot is unavailable.",
        *(["Only the first rows and slots are shown; --json has them all."] if is_cut else []),
    ]
