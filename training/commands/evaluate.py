"""Plays POLICY in the learner's seat, beside the U-solver on the same episodes.

The partners are POLICY itself, or those that a trained or computed policy was made for.
"""

import argparse

from udiscp_gym.problems.problem import PRIVACY_KINDS
from udiscp_training.commands import Output, options
from udiscp_training.evaluation import habits
from udiscp_training.evaluation.comparison import compare
from udiscp_training.evaluation.episodes import EPISODES
from udiscp_training.support.folders import check_is_new


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("policy", metavar="POLICY", help=options.POLICY_HELP)
    options.add_episodes(parser, EPISODES)
    parser.add_argument("--save-counts", metavar="FILE", help="write the agreementProb counts that were used")
    parser.add_argument("--moves", action="store_true", help="also measure when it waits and interrupts")
    options.add_game(parser)


def run(arguments: argparse.Namespace) -> Output:
    name = arguments.policy
    _, settings = options.hold_out(options.settings_for_policy(arguments, name), arguments)
    if arguments.save_counts:
        check_is_new(arguments.save_counts)
    comparison = compare([name], settings, arguments.episodes, options.seed(arguments), show_progress=True)
    if arguments.save_counts:
        comparison.settings.scenario.counts.save(arguments.save_counts)
    figures = comparison.figures(name)
    by_kind = ", ".join(f"{kind} {figures['privacy_loss_by_kind'][kind]:.2f}" for kind in PRIVACY_KINDS)
    outcomes = ", ".join(f"{outcome} {share:.1%}" for outcome, share in figures["outcomes"].items() if share)
    lines = [
        comparison.table().text().rstrip(),
        f"Team utility: {comparison.evaluations[name].team_utility}",
        f"Privacy loss by kind: {by_kind}",
        f"Outcomes: {outcomes}",
    ]
    if arguments.moves:
        measured = habits.habits(name, comparison.settings, arguments.episodes, comparison.seed)
        figures["moves"] = {habit: {"share": share, "decisions": n} for habit, (share, n) in measured.items()}
        lines += ["", habits.table(measured).text()]
    return Output({**figures, **comparison.conditions()}, "\n".join(lines))
