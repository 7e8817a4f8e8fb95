"""Fits an observer to the messages of POLICY, and reports what it learns about each agent's availability.

POLICY takes every seat, or only the learner's if --partners is given.
"""

import argparse

from udiscp_training.commands import Output, options
from udiscp_training.evaluation.episodes import EPISODES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("policy", metavar="POLICY", help=options.POLICY_HELP)
    options.add_episodes(parser, EPISODES)
    parser.add_argument(
        "--fit-episodes",
        type=int,
        help="other episodes, to fit the observer on (default: by the game's size)",
    )
    options.add_game(parser)


def run(arguments: argparse.Namespace) -> Output:
    from udiscp_training.inference.audit import audit

    name, seed = arguments.policy, options.seed(arguments)
    chosen = options.settings_for_policy(arguments, name, everywhere=arguments.partners is None)
    _, settings = options.hold_out(chosen, arguments)
    found = audit(
        options.policy(arguments, name),
        settings,
        arguments.episodes,
        seed,
        arguments.fit_episodes,
        show_progress=True,
    )
    tables = filter(None, (found.table(), found.beside_the_eavesdropper()))
    return Output({**found.to_dict(), "policy": name}, "\n\n".join(table.text().rstrip() for table in tables))
