"""Which of the paper's experiments to run."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

from udiscp_gym import InputError, Settings
from udiscp_gym.base.errors import check_choice, check_integer
from udiscp_gym.base.limits import MAX_SEED
from udiscp_gym.protocols import PROTOCOLS
from udiscp_training.support.seeds import derive_seed

PAIRS = {name: PROTOCOLS[name].u_solver for name in ("syncbt", "abt", "adopt", "dbo", "dsa")}
SOLVERS = tuple(itertools.chain.from_iterable(PAIRS.items()))
MAX_EPISODES = 100_000


class Cell(NamedTuple):
    agents: int
    slots: int
    tightness: float


@dataclass(frozen=True)
class Grid:
    """The defaults are the paper's."""

    agents: tuple[int, ...] = (10, 20, 40)
    slots: tuple[int, ...] = (10, 20, 30, 40)
    tightness: tuple[float, ...] = (0.1, 0.2, 0.3, 0.4, 0.5)
    solvers: tuple[str, ...] = SOLVERS
    episodes: int = 50  # in each cell
    seed: int = 0
    candidate: str = "best"
    max_cost: int = 0
    half_solvable_problems: int = 400  # of each size; 0 leaves that experiment out

    def __post_init__(self) -> None:
        for solver in self.solvers:
            check_choice("solver", solver, SOLVERS)
        check_integer("episodes", self.episodes, 1, MAX_EPISODES)
        check_integer("seed", self.seed, 0, MAX_SEED)
        check_integer("half_solvable_problems", self.half_solvable_problems, 0, MAX_EPISODES)
        if not (self.cells and self.solvers):
            raise InputError("agents, slots, tightness and solvers each need at least one value")
        for cell in self.cells:
            self.settings(cell, self.solvers[0])
        for axis in ("agents", "slots", "tightness"):
            object.__setattr__(self, axis, tuple(sorted(set(getattr(self, axis)))))
        object.__setattr__(self, "solvers", tuple(name for name in SOLVERS if name in self.solvers))

    @property
    def cells(self) -> list[Cell]:
        return [Cell(*values) for values in itertools.product(self.agents, self.slots, self.tightness)]

    def settings(self, cell: Cell, solver: str) -> Settings:
        return Settings(
            n_agents=cell.agents,
            n_slots=cell.slots,
            tightness=cell.tightness,
            partners=solver,
            candidate=self.candidate,
            max_cost=self.max_cost,
        )

    def seed_of(self, cell: Cell) -> int:
        """The same for every solver and in any part of the grid, and another in each cell."""
        derived = derive_seed(self.seed, f"cell {cell.agents} {cell.slots} {float(cell.tightness)}")
        return derived % 10**15  # so that a spreadsheet or a JSON reader keeps every digit
