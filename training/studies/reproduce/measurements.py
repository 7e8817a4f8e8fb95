"""All that has been measured on a grid so far."""

from dataclasses import dataclass, field

from udiscp_training.studies.reproduce.grid import Grid
from udiscp_training.studies.reproduce.runs import Run, Runs
from udiscp_training.studies.reproduce.solvability import HalfSolvable


@dataclass
class Measurements:
    grid: Grid
    complete: bool = False
    _runs: Runs = field(default_factory=dict)
    _half_solvable: list[HalfSolvable] = field(default_factory=list)

    def add(self, result: Run | HalfSolvable) -> None:
        if isinstance(result, Run):
            self._runs[result.cell, result.solver] = result
        else:
            self._half_solvable.append(result)

    @property
    def runs(self) -> Runs:
        """In the grid's order, whichever finished first."""
        keys = ((cell, solver) for cell in self.grid.cells for solver in self.grid.solvers)
        return {key: self._runs[key] for key in keys if key in self._runs}

    @property
    def by_solver(self) -> dict[str, list[Run]]:
        groups: dict[str, list[Run]] = {}
        for run in self.runs.values():
            groups.setdefault(run.solver, []).append(run)
        return groups

    @property
    def half_solvable(self) -> list[HalfSolvable]:
        return sorted(self._half_solvable)
