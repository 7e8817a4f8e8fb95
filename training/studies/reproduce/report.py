"""Puts a finished grid's tables and figures in order, as one page."""

import dataclasses
from pathlib import Path

from udiscp_training.evaluation import warm_up
from udiscp_training.reports import Chart, Table, write_report
from udiscp_training.studies.reproduce import claims, paper, plots, tables
from udiscp_training.studies.reproduce.grid import PAIRS
from udiscp_training.studies.reproduce.measurements import Measurements

_METHOD = (
    f"The published figures are from {paper.CREDIT}. Nothing here is fitted to them. Each solver sits in "
    "every seat. In a cell, all solvers meet the same availability and the same prices. SyncBTU and ABTU "
    f"first learn agreementProb on {warm_up.EPISODES:,} other problems of the cell. Announcing a slot is "
    "charged, so an agreement costs every agent at least one price, 4.5 on average: many published losses "
    "are below that even where nearly every problem is solvable."
)


def write(measured: Measurements, folder: Path, command: str) -> Path:
    grid, found = measured.grid, claims.findings(measured.grid, measured.runs)
    items: list[Table | Chart | str] = [_METHOD, tables.verdicts(found), claims.RULE]
    items += [tables.solvers(measured), tables.effort(measured), plots.agreement_against_privacy(measured)]
    items += [tables.evidence(claim, found) for claim in sorted({finding.claim for finding in found})]
    if len(grid.agents) > 1:
        items.append(plots.against_agents(measured))
    for pair in PAIRS.items():
        if chosen := [solver for solver in pair if solver in grid.solvers]:
            items.append(plots.against_tightness(measured, chosen))
    if learners := [solver for solver in ("syncbtu", "abtu") if solver in grid.solvers]:
        items.append(plots.agreement_prob(measured, learners))
    if measured.half_solvable:
        items += [plots.half_solvable(measured.half_solvable), tables.half_solvable(measured)]
    items += [tables.losses(measured, agents) for agents in grid.agents]
    provenance = {"command": command, **dataclasses.asdict(grid), "seeds of the cells": "in results.csv"}
    return write_report(folder, "The paper's experiments, rerun", items, provenance)
