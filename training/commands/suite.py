"""Lists the suite's tasks and their references, or scores policies on them.

Several policies that fit one task count as runs of one method, such as its training seeds. Write TASK=POLICY
for one that is meant for that task alone.
"""

import argparse
import os
from typing import Any

from udiscp_gym import InputError
from udiscp_gym.base import storage
from udiscp_gym.base.errors import check_choice
from udiscp_gym.base.text import printable
from udiscp_gym.game.registry import PolicySpec, implied_protocol
from udiscp_training.commands import Output, flags, options
from udiscp_training.reports import Table, write_report
from udiscp_training.suite import TASKS, References, TaskScore, load_references, runs, tables
from udiscp_training.support import progress
from udiscp_training.support.folders import claimed_folder

FORMAT, VERSION = "suite-results", 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("policies", metavar="POLICY", nargs="*", help=options.POLICY_HELP)
    parser.add_argument(
        "--task", metavar="NAME", action="append", help=f"one or more of {', '.join(TASKS)} (default: all)"
    )
    options.add_out(parser, "suite")
    options.add_zip_flag(parser)


def run(arguments: argparse.Namespace) -> Output:
    words = [_with_task(word) for word in arguments.policies]
    meant = [task for task, _ in words if task] if all(task for task, _ in words) else []
    names = [check_choice("task", name, TASKS) for name in flags.split(arguments.task or meant or TASKS)]
    known = {name: references for name, references in load_references().items() if name in names}
    if not words:
        return _listing(known, in_full=bool(arguments.task))
    entries = [(task, name, options.policy(arguments, name)) for task, name in words]
    for _, _, policy in entries:
        implied_protocol(policy)  # a misspelt name is a mistake, and not a policy that fits no task
    with claimed_folder(arguments.out, "suite") as folder:
        found, misfits = _score_all(known, entries)
        label, by_task = ", ".join(arguments.policies), {name: each.to_dict() for name, each in found.items()}
        for name, reasons in misfits.items():
            by_task.setdefault(name, dict.fromkeys(("score", *runs.FIGURES)))["error"] = " ".join(reasons)
        data = {"policies": arguments.policies, "tasks": by_task}
        storage.save_json(folder / "results.json", FORMAT, VERSION, data)
        left_out = [
            f"Not scored on {name}: {reason}" for name, reasons in misfits.items() for reason in reasons
        ]
        details = [tables.of_task(each.references, each, "yours") for each in found.values()]
        items: list[Table | str] = [tables.scores(found, label), *left_out, *details]
        page = write_report(folder, "Suite", items, {"command": arguments.command_line})
    shown = details if len(details) == 1 else [tables.scores(found, label)] * bool(found)
    lines = [*(table.text() for table in shown), *map(printable, [*left_out, f"Report: {page}"])]
    return Output({**data, "out": str(folder)}, "\n".join(lines))


def _with_task(word: str) -> tuple[str | None, str]:
    task, mark, name = word.partition("=")
    return (check_choice("task", task, TASKS), name) if mark and not os.path.exists(word) else (None, word)


def _score_all(
    known: dict[str, References], entries: list[tuple[str | None, str, PolicySpec]]
) -> tuple[dict[str, TaskScore], dict[str, list[str]]]:
    found, misfits = {}, dict[str, list[str]]()
    for name, references in known.items():
        played = []
        for label, policy in [(label, policy) for task, label, policy in entries if task in (None, name)]:
            progress.say(f"Scoring {label} on {name}.")
            try:
                played.append(runs.play(policy, references.task, show_progress=True))
            except (
                Exception
            ) as error:  # a user's code may fail in any way on an observation that it does not expect
                cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
                misfits.setdefault(name, []).append(f"{label}: {cause}")
        if played:
            found[name] = TaskScore(references, played)
    return found, misfits


def _listing(known: dict[str, References], in_full: bool) -> Output:
    data: dict[str, Any] = {
        name: {
            "id": each.task.id,
            "status": each.status,
            "scored_by": each.task.scored_by,
            "steps": each.task.steps,
            "episodes": each.task.episodes,
            "reference": {policy: each.normalised(value) for policy, value in each.values.items()},
            "best": each.best,
            "ceiling": each.ceiling,
        }
        for name, each in known.items()
    }
    details = [tables.of_task(each).text() for each in known.values()]
    shown = (
        details
        if in_full
        else [tables.overview(known).text(), "udiscp suite --task NAME lists a task's references."]
    )
    return Output({"tasks": data}, "\n\n".join(shown))
