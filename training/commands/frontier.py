"""Plots agreement rate against privacy loss as the reward varies, for the U-solver and for learned policies.

One policy is trained at each reward. With --partners self, each policy plays every seat.
"""

import argparse

from udiscp_gym.base import storage
from udiscp_gym.base.errors import check_number
from udiscp_gym.base.limits import MAX_AMOUNT
from udiscp_gym.base.text import printable
from udiscp_training.commands import Output, options
from udiscp_training.evaluation.episodes import EPISODES
from udiscp_training.reports import write_report
from udiscp_training.support.folders import claimed_folder

FORMAT, VERSION = "frontier", 1
STEPS = 600_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    rewards = "5,10,15,20,30,50"
    parser.add_argument("--rewards", type=options.numbers, default=rewards, help=f"default {rewards}")
    options.add_out(parser, "frontier")
    options.add_episodes(parser, EPISODES)
    options.add_training(parser, steps=STEPS)
    options.add_game(parser, without=("--agreement-reward",))


def run(arguments: argparse.Namespace) -> Output:
    from udiscp_training.studies import frontier

    rewards = sorted({check_number("--rewards", reward, 0, MAX_AMOUNT) for reward in arguments.rewards})
    config, chosen = options.train_config(arguments, steps=STEPS), options.settings(arguments)
    trained_under, tested = options.hold_out(chosen, arguments)
    with claimed_folder(arguments.out, "frontier") as folder:
        points = frontier.trace(trained_under, tested, rewards, config, arguments.episodes)
        conditions = {"settings": tested.to_dict(embed_problem=False), "training": vars(config)}
        rows = [
            {
                "reward": point.reward,
                "u_solver": point.u_solver.to_dict(),
                "learned": point.learned.to_dict(),
                "u_solver_beaten_by": frontier.beaten_by(points, point),
            }
            for point in points
        ]
        storage.save_json(folder / "results.json", FORMAT, VERSION, {**conditions, "points": rows})
        title = f"{tested.scenario.protocol.name}, {'in every seat' if config.self_play else 'in one seat'}"
        table, provenance = frontier.table(points), {"command": arguments.command_line, **conditions}
        page = write_report(folder, "Frontier", [table, frontier.chart(points, title)], provenance)
        return Output(
            {**conditions, "points": rows, "out": str(folder)}, f"{table.text()}\nReport: {printable(page)}"
        )
