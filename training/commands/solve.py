"""Runs one negotiation on a problem file, with one policy in every seat.

A problem without a solution is a result, so the exit status is still 0.
"""

import argparse

from udiscp_gym import Settings
from udiscp_gym.base.text import printable
from udiscp_gym.rendering import as_text
from udiscp_training.commands import Output, options
from udiscp_training.evaluation.negotiation import Negotiation, Secret, has_solution, negotiate
from udiscp_training.reports import Table
from udiscp_training.support.folders import check_is_new

_ENDINGS = {
    "unsolvable": "Unsolvable: no assignment suits everyone.",
    "interrupted": "No agreement: an agent interrupted the negotiation.",
    "stalled": "No agreement: the search stalled.",
    "timeout": "No agreement: the search ran out of messages (see --max-messages).",
}
_SOLVABLE = {True: " A solution does exist.", False: " No solution exists.", None: ""}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="FILE", help="a problem file, or a folder of calendars")
    parser.add_argument("--policy", help=f"{options.POLICY_HELP} (default: the protocol's plain solver)")
    parser.add_argument("--messages", action="store_true", help="also list every message and what it cost")
    parser.add_argument("--transcript", metavar="OUT", help="save the episode, for udiscp replay")
    not_here = ("--problem", "--slots", "--tightness", "--partners", "--seat", "--split", "--keep-learning")
    options.add_game(parser, without=not_here)


def run(arguments: argparse.Namespace) -> Output:
    if arguments.transcript:
        check_is_new(arguments.transcript)
    policy = arguments.policy or options.plain_solver(arguments)
    settings = options.settings_for_policy(arguments, policy, everywhere=True)
    played = negotiate(
        settings, options.seed(arguments), record=bool(arguments.messages or arguments.transcript)
    )
    if played.transcript and arguments.transcript:
        played.transcript.save(arguments.transcript)
    solvable = has_solution(played.problem) if played.solvable is None else played.solvable
    sources = _sources(settings, options.seed(arguments))
    data = {
        "policy": policy,
        "outcome": played.outcome,
        "assignment": played.values and played.by_name(played.problem.slots[j] for j in played.values),
        "cost": played.cost,
        "privacy_loss": played.by_name(played.privacy_loss),
        "utility": played.by_name(played.utility),
        "secrets": played.by_name([secret._asdict() for secret in mine] for mine in played.secrets),
        "messages": played.messages,
        "solvable": solvable,
        "sources": sources,
    }
    listing = [as_text(played.transcript), ""] if played.transcript and arguments.messages else []
    origins = "; ".join(f"{what}: {source}" for what, source in sources.items())
    footer = printable(f"{policy}, {played.messages:,} messages. {origins[0].upper()}{origins[1:]}.")
    headline = _headline(played, solvable) + _about_ignored_costs(played, settings)
    return Output(data, "\n".join([*listing, headline, _table(played).text(), footer]))


def _about_ignored_costs(played: Negotiation, settings: Settings) -> str:
    protocol, problem = settings.scenario.protocol, played.problem
    if (
        played.values is None
        or protocol.optimising
        or not (problem.costs.any() or problem.has_soft_constraints)
    ):
        return ""
    return f" The {protocol.name} protocol does not weigh costs: --policy adopt finds the optimum."


def _headline(played: Negotiation, solvable: bool | None) -> str:
    if played.values is None:
        return _ENDINGS[played.outcome] + ("" if played.outcome == "unsolvable" else _SOLVABLE[solvable])
    problem = played.problem
    slot = f" on {printable(problem.slots[played.values[0]])}" if problem.is_meeting else ""
    return (
        f"Agreement{slot}, with a {'value' if problem.objective == 'max' else 'cost'} of {played.cost:.10g}."
    )


def _table(played: Negotiation) -> Table:
    problem = played.problem
    values = [problem.slots[j] for j in played.values] if played.values else [""] * problem.n_agents
    rows: list[list[object]] = []
    for *figures, mine in zip(
        problem.agents, values, played.privacy_loss, played.utility, played.secrets, strict=True
    ):
        first, *others = list(map(_describe, mine)) or ["nothing"]
        rows.append([*figures, first])
        rows.extend([*[""] * len(figures), other] for other in others)
    return Table(
        "solution", "", ["agent", "value", "privacy loss", "utility", "secrets revealed (price)"], rows
    )


def _describe(secret: Secret) -> str:
    domain = "has" if secret.available else "lacks"
    verb = {"domain": domain, "assignment": "took", "global": "agreed on", "constraint": "its cost of"}
    return f"{verb[secret.kind]} {secret.slot} ({secret.price:g})"


def _sources(settings: Settings, seed: int) -> dict[str, str]:
    """Where the prices and the rewards came from."""
    sources = {}
    for kind, prices in settings.scenario.prices.items():
        fixed = "from the file" if settings.prices is None else "from --prices"
        sources[f"{kind} prices"] = f"drawn from 0..9 with seed {seed}" if prices is None else fixed
    if settings.agreement_reward is not None:
        return sources | {"rewards": "from --agreement-reward"}
    default = f"the default, {settings.scenario.rewards[0]:g}"
    return sources | {"rewards": default if settings.problem.rewards is None else "from the file"}
