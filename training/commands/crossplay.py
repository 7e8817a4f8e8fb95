"""Plays every policy in the learner's seat among every policy as partners.

The baselines always take part, and so do the shipped policies where the protocol has them.
"""

import argparse
from contextlib import nullcontext

from udiscp_gym.game import protocol
from udiscp_gym.game.registry import implied_protocol
from udiscp_policies.catalogue import pretrained_names
from udiscp_training.commands import Output, options
from udiscp_training.evaluation.comparison import baselines
from udiscp_training.evaluation.episodes import evaluate
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.reports import Table, write_report
from udiscp_training.support import progress
from udiscp_training.support.folders import claimed_folder

EPISODES = 5_000
_FIGURES = {"utility": "Utility", "agreement_rate": "Agreement rate", "privacy_loss": "Privacy loss"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("policies", metavar="POLICY", nargs="*", help=f"to add: {options.POLICY_HELP}")
    parser.add_argument("--out", metavar="DIR", help="a new folder for a report")
    options.add_episodes(parser, EPISODES)
    options.add_game(parser, without=("--partners", "--reward"))


def run(arguments: argparse.Namespace) -> Output:
    if arguments.protocol:
        protocol.find(arguments.protocol)
    own = {name: options.policy(arguments, name) for name in arguments.policies}
    implied = next(filter(None, map(implied_protocol, own.values())), None)
    seed = options.seed(arguments)
    _, tested = options.hold_out(options.settings(arguments, {"protocol": implied}), arguments)
    settings = warmed_up(tested, seed)
    shipped = pretrained_names(settings.scenario.protocol.name)
    names = list(dict.fromkeys([*baselines(settings), *shipped, *arguments.policies]))
    with claimed_folder(arguments.out, "crossplay") if arguments.out else nullcontext() as folder:
        cells = {}
        with progress.bar(len(names) ** 2, "cross-play", " pairs") as bar:
            for policy in names:
                for partners in names:
                    cells[policy, partners] = evaluate(
                        own.get(policy, policy),
                        settings.replace(partners=own.get(partners, partners)),
                        arguments.episodes,
                        seed,
                    )
                    bar.update()
        note = (
            f"Rows play the seat, columns the partners. 95% intervals over {arguments.episodes:,} episodes."
        )
        tables = [
            Table(
                figure,
                title,
                ["policy", *names],
                [[p, *(getattr(cells[p, q], figure) for q in names)] for p in names],
                note,
            )
            for figure, title in _FIGURES.items()
        ]
        conditions = {"seed": seed, "settings": settings.to_dict(embed_problem=False)}
        if folder:
            write_report(folder, "Cross-play", tables, {"command": arguments.command_line, **conditions})
        data = {
            policy: {partners: cells[policy, partners].to_dict() for partners in names} for policy in names
        }
        return Output(
            {**conditions, "policies": names, "cells": data}, "\n\n".join(table.text() for table in tables)
        )
