"""The arguments of every environment and command, as they were given."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from udiscp_gym.base.errors import InputError, check_choice
from udiscp_gym.game.counts import AgreementCounts
from udiscp_gym.game.scenario import Scenario, protocol_of_partners, resolve
from udiscp_gym.problems.problem import Problem


@dataclasses.dataclass(frozen=True, eq=False)
class Settings:
    """Checked when made. None leaves a default, which may depend on the others: see `scenario`.

    Attributes:
        protocol: syncbt, abt, dsa, dbo or adopt. By default that of the partners, else abt.
        n_agents: 5, or the problem's. Fewer than a meeting problem has draws a group for each episode.
        n_slots: 10, or the problem's.
        tightness: the chance that a slot is unavailable, or a list from which each episode draws one.
        privacy: the kinds of secret with prices: a name, a list, "all" or "none". By default the protocol's.
        prices: fixed prices in place of draws from 0..9: a number, a row, a table, or these by kind.
        max_cost: each value's cost is drawn from 0..max_cost, and added to any that the problem gives.
        agreement_reward: a number, or one for each agent. By default the problem's, else 20.
        conflict_cost: a number, or one for each agent. By default the problem's, else the agent's reward.
        problem: a `Problem` or a file's path, in place of the generator.
        split: the people that groups are drawn from: "all", "train", or the held-out third, "test".
        partners: one policy, or one for each seat. By default the protocol's U-solver.
        seat: the learner's seat. By default each episode draws one.
        reward: "own" utility, or the "team" mean.
        agreement_prob: "online", a fixed number, or `AgreementCounts` or their file's path.
        keep_learning: whether given counts go on changing.
        candidate: whether the DSA policies weigh their "best" other value or a "random" one.
        illegal_actions: "replace" them by the plain solver's move, or "raise".
        max_messages: a game that has sent more is truncated. The default grows with the size.
        max_rounds: of dsa (50) or dbo (200).
        delivery_order: (sender, receiver) links on which abt or adopt deliver first, in this order.
    """

    protocol: str | None = None
    n_agents: int | None = None
    n_slots: int | None = None
    tightness: Any = None
    privacy: Any = None
    prices: Any = None
    max_cost: int = 0
    agreement_reward: Any = None
    conflict_cost: Any = None
    problem: Any = None
    split: str = "all"
    partners: Any = None
    seat: int | None = None
    reward: str = "own"
    agreement_prob: Any = "online"
    keep_learning: bool = False
    candidate: str = "best"
    illegal_actions: str = "replace"
    max_messages: int | None = None
    max_rounds: int | None = None
    delivery_order: Any = ()

    def __post_init__(self) -> None:
        # Files are read once, so that a copy sent to another process needs no file.
        if isinstance(self.problem, str | os.PathLike):
            from udiscp_gym.readers import read_problem

            object.__setattr__(self, "problem", read_problem(self.problem))
        if _names_a_file(self.agreement_prob):
            object.__setattr__(self, "agreement_prob", AgreementCounts.load(self.agreement_prob))
        self.scenario  # noqa: B018

    @cached_property
    def scenario(self) -> Scenario:
        """These settings with every default filled in."""
        return resolve(self)

    @classmethod
    def of(cls, default_protocol: str | None = None, **arguments: Any) -> "Settings":
        """From keyword arguments. A misspelt one is an `InputError` that suggests the nearest."""
        for name in arguments:
            check_choice("argument", name, [field.name for field in dataclasses.fields(cls)])
        if default_protocol and arguments.get("protocol") is None:
            arguments["protocol"] = protocol_of_partners(arguments.get("partners")) or default_protocol
        return cls(**arguments)

    def replace(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, **changes)

    def to_dict(self, embed_problem: bool = True) -> dict[str, Any]:
        """What differs from the defaults, as JSON data. A policy object is reduced to its name.

        A problem holds people's secrets, so without `embed_problem` only its digest is given.
        """
        document: dict[str, Any] = {"protocol": self.scenario.protocol.name}
        for field in dataclasses.fields(self):
            value = _as_json(getattr(self, field.name))
            if value != _as_json(field.default):
                document[field.name] = value
        if "problem" in document and not embed_problem:
            digest = hashlib.sha256(json.dumps(document["problem"], sort_keys=True).encode()).hexdigest()
            document["problem"] = {"sha256": digest}
        return document

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Settings":
        from udiscp_gym.problems.format import problem_from_dict

        if not isinstance(document, Mapping) or not all(isinstance(name, str) for name in document):
            raise InputError("settings must map the names of arguments to values")
        arguments = dict(document)
        if isinstance(arguments.get("problem"), dict):
            arguments["problem"] = problem_from_dict(arguments["problem"])
        if isinstance(arguments.get("agreement_prob"), dict):
            arguments["agreement_prob"] = AgreementCounts.from_dict(arguments["agreement_prob"])
        return cls.of(**arguments)


def _names_a_file(agreement_prob: Any) -> bool:
    if not isinstance(agreement_prob, str):
        return isinstance(agreement_prob, os.PathLike)
    return agreement_prob != "online" and (os.path.exists(agreement_prob) or agreement_prob.endswith(".json"))


def _as_json(value: Any) -> Any:
    if isinstance(value, Problem):
        from udiscp_gym.problems.format import problem_to_dict

        return problem_to_dict(value)
    if isinstance(value, AgreementCounts):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _as_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        return [_as_json(entry) for entry in (sorted(value) if isinstance(value, set | frozenset) else value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if callable(value):
        return getattr(value, "name", None) or getattr(value, "__name__", type(value).__name__)
    return value
