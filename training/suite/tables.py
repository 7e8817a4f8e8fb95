"""The suite as tables."""

from collections.abc import Mapping
from typing import Any

from udiscp_training.reports import Table
from udiscp_training.suite.references import DEFAULT_LEARNERS, OPEN_MARGIN, References
from udiscp_training.suite.scoring import TaskScore

_SCALE = "A score of 0 is the paper's U-solver, and 1 the best policy known."
_SHOWN = ("utility", "agreement_rate", "privacy_loss", "inferred_loss")
_LEARNERS = ("blind", *DEFAULT_LEARNERS)


def overview(everything: Mapping[str, References]) -> Table:
    rows = [
        [
            name,
            known.task.tests,
            known.task.scored_by,
            *(known.normalised(known.values[policy]) for policy in (known.best_rule, *_LEARNERS)),
            known.status,
        ]
        for name, known in everything.items()
    ]
    note = (
        f"{_SCALE} A task is open if that policy leads both default learners by {OPEN_MARGIN}, with a 95% "
        "interval that excludes 0."
    )
    return Table(
        "tasks", "The suite", ["task", "tests", "scored by", "best rule", *_LEARNERS, "status"], rows, note
    )


def of_task(known: References, mine: TaskScore | None = None, label: str = "") -> Table:
    task = known.task
    entries = {name: TaskScore(known, runs) for name, runs in known.runs.items()}
    rows: list[list[Any]] = [
        [name, len(each.runs), each.score, *map(each.figure, _SHOWN)] for name, each in entries.items()
    ]
    columns = ["policy", "runs", "score", *(name.replace("_", " ") for name in _SHOWN)]
    if mine:
        rows = [[*row, mine.chance_of_improvement(row[0])] for row in rows]
        rows.insert(0, [label, len(mine.runs), mine.score, *map(mine.figure, _SHOWN), None])
        columns.append("chance of beating it")
    ceiling, figure = known.ceiling, task.figure.replace("_", " ")
    reach = "is reachable" if ceiling["reachable"] else "is a clairvoyant bound, which no policy reaches"
    notes = [
        f"{task.episodes:,} episodes of seed {task.seed}; learners had {task.steps:,} steps.",
        f"The ceiling, in {figure}, is {ceiling['value']:.2f}, and {reach}.",
        *(f"{known.best} leads {name} by {lead}." for name, lead in known.leads.items()),
    ]
    if known.mediator:
        notes.append(
            f"With a mediator, mediatoru in every seat has an {figure} of {known.mediator[task.figure]:.2f}."
        )
    return Table(task.name, f"{task.name} ({known.status}): {task.id}", columns, rows, " ".join(notes))


def scores(found: Mapping[str, TaskScore], label: str) -> Table:
    rows = [
        [name, each.references.status, len(each.runs), each.score, *map(each.figure, _SHOWN)]
        for name, each in found.items()
    ]
    note = f"{_SCALE} 95% intervals are over episodes for one run, and over the runs for several."
    return Table(
        "scores",
        label,
        ["task", "status", "runs", "score", *(name.replace("_", " ") for name in _SHOWN)],
        rows,
        note,
    )
