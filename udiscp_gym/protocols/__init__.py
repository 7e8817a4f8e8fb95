"""The referees, one module each, and the facts about them that are needed before any is compiled.

A referee's module has `TABLES`, its state, and these compiled functions:

- `start(game)` runs once the episode is dealt.
- `tick(game)` does one small piece of work, such as a delivery. It may offer a move or finish the game.
- `apply(game, agent, action)` carries out a legal move other than INTERRUPT. It may do the same.
- `observe(game, agent, me, slots, peers)`, in optimisation protocols, fills the observation's extension.
  `peers` has no rows when the observation is for a compiled policy.

It may also have `prepare(tables)`, plain Python that fills its shared tables once for the batch.
"""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

from udiscp_gym.game.layout import OPTIMISING


@dataclass(frozen=True)
class Protocol:
    name: str  # also the name of its plain solver; that of its U-solver ends in "u"
    privacy: str  # the kind of secret that has prices by default
    max_messages: Callable[[int, int, int], int]  # the default, from agents, slots and rounds
    max_rounds: int = 0

    @property
    def optimising(self) -> bool:
        return self.name in OPTIMISING

    @property
    def u_solver(self) -> str:
        return f"{self.name}u"

    @property
    def referee(self) -> ModuleType:
        return importlib.import_module(f"{__name__}.{self.name}")


def _backtracking(n: int, d: int, rounds: int) -> int:
    return 100_000 + 100 * n * n * d


def _best_first(n: int, d: int, rounds: int) -> int:
    return 50_000_000 + 10 * n**4 * d


def _every_round(n: int, d: int, rounds: int) -> int:
    return 2 * n * n * (rounds + 1)  # more than a local search can send


PROTOCOLS = {
    protocol.name: protocol
    for protocol in (
        Protocol("syncbt", "domain", _backtracking),
        Protocol("abt", "domain", _backtracking),
        Protocol("dsa", "constraint", _every_round, max_rounds=50),
        Protocol("dbo", "constraint", _every_round, max_rounds=200),
        Protocol("adopt", "assignment", _best_first),
    )
}
