"""Turns a sweep of tasks into a table of references."""

import json
from collections.abc import Sequence
from typing import Any

from udiscp_gym.base import storage
from udiscp_gym.base.built_in import BuiltIn
from udiscp_gym.game.tasks import Task
from udiscp_training.evaluation.ceiling import ceiling
from udiscp_training.suite import references, runs

_DIGITS = 6


def save_references(groups: Sequence[Any], path: storage.PathLike) -> None:
    """`groups` are those of the sweep's summary."""
    tasks: dict[str, Any] = {}
    for group in groups:
        task = group.setting.task
        if task.name not in tasks:
            tasks[task.name] = {"runs": {}, **_beside(task)}
        if group.results:
            varied = [f"{name}={value}" for name, value in group.setting.point.items() if name != "task"]
            label = " ".join([group.policy, *(varied if group.standings[0].training else ())])
            tasks[task.name]["runs"][label] = [runs.kept(result, task) for result in group.results]
    document = storage.stamp(references.FORMAT, references.VERSION, {"tasks": tasks})
    rounded = json.loads(json.dumps(document), parse_float=lambda text: round(float(text), _DIGITS))
    storage.write_atomically(path, json.dumps(rounded).replace('{"utility"', '\n{"utility"') + "\n")


def _beside(task: Task) -> dict[str, Any]:
    bound: Any = ceiling(task.test_settings(), task.episodes, task.seed)
    value, method = float(bound.utilities.mean()), bound.method
    if task.figure == "inferred_utility":  # what the ledger must charge, an eavesdropper need not learn
        free: Any = ceiling(task.test_settings().replace(privacy="none"), task.episodes, task.seed)
        value, method = (
            float(free.utilities.mean()),
            "The upper bound is every possible agreement, with nothing inferred.",
        )
    beside: dict[str, Any] = {"ceiling": {"value": value, "reachable": bound.exact, "method": method}}
    if task.every_seat:
        beside["mediator"] = runs.play(BuiltIn("mediatoru"), task, protocol="mediator")
    return beside
