"""Trains a policy, compares it with the baselines, and writes the results, the policies and a report.

With no options it does so among ABTU partners and among SyncBTU partners.
"""

import argparse

from udiscp_gym.base.errors import check_integer
from udiscp_gym.base.text import printable
from udiscp_gym.game.registry import protocol_of_partners
from udiscp_training.commands import Output, options
from udiscp_training.evaluation.episodes import MAX_EPISODES
from udiscp_training.support import progress
from udiscp_training.support.folders import claim_folder

STEPS, EPISODES = 2_000_000, 20_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_out(parser, "benchmark")
    options.add_episodes(parser, EPISODES)
    options.add_training(parser, steps=STEPS)
    options.add_game(parser)


def run(arguments: argparse.Namespace) -> Output:
    from udiscp_training.studies.benchmark import LEARNED, benchmark

    config, chosen = options.train_config(arguments, steps=STEPS), options.settings(arguments)
    check_integer("episodes", arguments.episodes, 1, MAX_EPISODES)
    is_named = arguments.protocol or protocol_of_partners(chosen.partners)
    protocols = [chosen.scenario.protocol.name] if is_named else ["abt", "syncbt"]
    trained_under, tested = options.hold_out(chosen, arguments)
    arenas = [(trained_under.replace(protocol=name), tested.replace(protocol=name)) for name in protocols]
    folder = claim_folder(arguments.out, "benchmark")
    progress.say(f"Writing to {folder}")
    comparisons, results = benchmark(arenas, config, arguments.episodes, folder, arguments.command_line)
    parts = [
        f"{comparison.table().text()}\nLearned, over thrifty: {comparison.gain(LEARNED, 'thrifty')}"
        for comparison in comparisons
    ]
    return Output(
        {**results, "out": str(folder)}, "\n\n".join([*parts, printable(f"Report: {folder / 'report.html'}")])
    )
