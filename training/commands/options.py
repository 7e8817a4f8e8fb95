"""The options that commands share, and the `Settings` that they stand for."""

import argparse
import dataclasses
import os
from collections.abc import Iterable
from typing import Any

from udiscp_gym import InputError, Settings
from udiscp_gym.base.errors import check_choice
from udiscp_gym.game.layout import PROTOCOL_NAMES
from udiscp_gym.game.registry import implied_protocol
from udiscp_gym.readers import ReadOptions, read
from udiscp_policies import NAMES, load_policy
from udiscp_policies.catalogue import made_for
from udiscp_training.evaluation.hold_out import train_and_test
from udiscp_training.learning.config import TrainConfig
from udiscp_training.support import progress

POLICY_HELP = f"a saved policy's file or folder, or one of: {', '.join(NAMES)}"
SELF = "self"


def _split(words: Iterable[str]) -> list[str]:
    return [part.strip() for word in words for part in ([word] if os.path.exists(word) else word.split(","))]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def numbers(text: str) -> list[float]:
    return [_number(part) for part in text.split(",")]


def _one_or_more(text: str) -> float | list[float]:
    return numbers(text) if "," in text else _number(text)


def _agreement_prob(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


# Each flag's `dest` is an argument of Settings. A flag that is not given is None.
_GAME: dict[str, dict[str, Any]] = {
    "--protocol": {"help": f"{', '.join(PROTOCOL_NAMES)} (default: the policy's, else abt)"},
    "--agents": {"dest": "n_agents", "type": int, "help": "default 5; fewer than a file has draws groups"},
    "--slots": {"dest": "n_slots", "type": int, "help": "default 10"},
    "--tightness": {
        "type": numbers,
        "nargs": "+",
        "help": "0 to 1, one or several (default 0.1,0.2,...,0.5)",
    },
    "--privacy": {"help": "domain, assignment, global, constraint, several with commas, all or none"},
    "--prices": {"type": _one_or_more, "help": "one price, or one a slot (default: the file's, else drawn)"},
    "--max-cost": {"type": int, "help": "draw each value's cost from 0 to this (default 0)"},
    "--agreement-reward": {"type": _one_or_more, "help": "one reward, or one an agent (default 20)"},
    "--conflict-cost": {"type": _one_or_more, "help": "in local search (default: the reward)"},
    "--agreement-prob": {"type": _agreement_prob, "help": "online (default), a number, or a file of counts"},
    "--keep-learning": {"action": "store_const", "const": True, "help": "do not freeze the learned counts"},
    "--candidate": {"help": "the value that DSA weighs: best (default) or random"},
    "--max-messages": {"type": int, "help": "before a timeout (the default grows with the size)"},
    "--max-rounds": {"type": int, "help": "of dsa (default 50) or dbo (200)"},
    "--problem": {
        "metavar": "FILE",
        "help": "a problem file or a folder of calendars, in place of the generator",
    },
    "--split": {
        "help": "people to draw groups from: all, train or test (default: train to train, else test)"
    },
    "--partners": {"nargs": "+", "metavar": "POLICY", "help": "one policy, one a seat, or 'self'"},
    "--seat": {"type": int, "help": "the learner's seat, from 0 (default: drawn for each episode)"},
    "--reward": {"help": "what is maximised: own (default) or team"},
}
_GENERATOR = ("n_agents", "n_slots", "tightness")


def add_game(parser: argparse.ArgumentParser, without: Iterable[str] = ()) -> None:
    """Adds the flags of `Settings` but those named, --seed, and the flags for reading a file."""
    group = parser.add_argument_group("the game")
    for flag, about in _GAME.items():
        if flag not in without:
            metavar = {} if "action" in about else {"metavar": flag.split("-")[-1].upper()}
            group.add_argument(flag, **{**metavar, **about})
    group.add_argument("--seed", type=int, help="default 0")
    add_reading(parser)


def add_episodes(parser: argparse.ArgumentParser, default: int) -> None:
    parser.add_argument("--episodes", type=int, default=default, help=f"to evaluate on (default {default:,})")


def add_out(parser: argparse.ArgumentParser, name: str) -> None:
    parser.add_argument(
        "--out", metavar="DIR", help=f"a new folder (default: runs/{name}, then runs/{name}-2, ...)"
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    _add_fields(parser.add_argument_group("reading a file"), ReadOptions)


def add_training(parser: argparse.ArgumentParser, **defaults: Any) -> None:
    """`defaults` only go into the help: pass the same ones to `train_config`."""
    _add_fields(parser.add_argument_group("training"), TrainConfig, **defaults)


def _add_fields(group: Any, record: Any, **defaults: Any) -> None:
    for field in dataclasses.fields(record):
        if about := {key: value for key, value in field.metadata.items() if key != "limits"}:
            default = defaults.get(field.name, field.default)
            if choices := about.pop("choices", None):  # the record checks them, and suggests the nearest
                about["metavar"] = f"{{{','.join(choices)}}}"
            about["help"] = about["help"].replace("%", "%%") + (
                "" if default is None else f" (default {default})"
            )
            group.add_argument(f"--{field.name.replace('_', '-')}", **about)


def _given(arguments: argparse.Namespace, record: Any) -> dict[str, Any]:
    values = {field.name: getattr(arguments, field.name, None) for field in dataclasses.fields(record)}
    return {name: value for name, value in values.items() if value is not None}


def seed(arguments: argparse.Namespace) -> int:
    return arguments.seed or 0


def plain_solver(arguments: argparse.Namespace) -> str:
    return check_choice("protocol", arguments.protocol or "abt", PROTOCOL_NAMES)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**_given(arguments, ReadOptions))


def train_config(arguments: argparse.Namespace, **defaults: Any) -> TrainConfig:
    self_play = {"self_play": arguments.partners == [SELF]} if getattr(arguments, "partners", None) else {}
    return TrainConfig(**{**defaults, **_given(arguments, TrainConfig), **self_play})


def given_settings(arguments: argparse.Namespace, policy: str | None = None) -> dict[str, Any]:
    """The arguments of `Settings` that were typed. Partners named "self" are `policy`, or left out."""
    given = _given(arguments, Settings)
    if "tightness" in given:
        given["tightness"] = [value for values in given["tightness"] for value in values]
    if "problem" in given:
        given["problem"] = read(given["problem"], read_options(arguments)).problem
    if "partners" in given:
        partners = [policy or SELF if name == SELF else name for name in _split(given.pop("partners"))]
        if partners != [SELF]:
            given["partners"] = partners[0] if len(partners) == 1 else partners
    return given


def settings(arguments: argparse.Namespace, defaults: dict[str, Any] | None = None) -> Settings:
    return Settings.from_dict({**(defaults or {}), **given_settings(arguments)})


def settings_for_policy(arguments: argparse.Namespace, policy: str, everywhere: bool = False) -> Settings:
    """For playing `policy`. What was not typed is as the policy was made for; its partners else itself."""
    given = given_settings(arguments, policy)
    inherited = {} if policy in NAMES or not os.path.exists(policy) else _trained_under(policy, given)
    merged = {**inherited, **given}
    protocol = merged.get("protocol") or implied_protocol(policy)
    if everywhere or "partners" not in given:
        team = merged.get("reward") == "team"
        merged["partners"] = policy if everywhere else made_for(policy, protocol or "abt", team)
        _check_partners_exist(merged["partners"], policy)
    return Settings.from_dict({**merged, "protocol": protocol})


def _trained_under(policy: str, given: dict[str, Any]) -> dict[str, Any]:
    loaded = load_policy(policy)
    inherited = {name: value for name, value in loaded.settings.items() if name not in ("split", "partners")}
    if "problem" in given:
        group = {"n_agents": inherited["n_agents"]} if {"problem", "n_agents"} <= inherited.keys() else {}
        inherited = {name: value for name, value in inherited.items() if name not in _GENERATOR} | group
    if inherited.pop("problem", None) and "problem" not in given:
        progress.say(
            f"warning: {policy} was trained on a file; without --problem it plays generated meetings"
        )
        inherited |= {"n_agents": loaded.layout.n_agents, "n_slots": loaded.layout.n_slots}
    return inherited


def _check_partners_exist(partners: Any, policy: str) -> None:
    for name in partners if isinstance(partners, list) else [partners]:
        if name not in (policy, None, *NAMES) and not os.path.exists(str(name)):
            raise InputError(f"{policy} was trained against {name!r}, which is not here: pass --partners")


def hold_out(chosen: Settings, arguments: argparse.Namespace) -> tuple[Settings, Settings]:
    """For training and for evaluation. They are the same if the user named a --split."""
    return train_and_test(chosen) if arguments.split is None else (chosen, chosen)
