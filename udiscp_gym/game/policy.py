"""What the engine needs of a player."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError

Observations = NDArray[np.float32]
Masks = NDArray[np.bool_]
Draws = NDArray[np.float64]


class Policy(ABC):
    """A player. Subclass it to be called once for a whole batch; a plain function is called game by game.

    Attributes:
        name: its name in reports.
        protocol: the protocol that it is made for, or None if it plays any.
        learns: whether its seat's agreementProb counts move while it plays.
        glances: whether, in compiled code, it reads only the entries that docs/architecture.md lists.
    """

    name: str = "custom"
    protocol: str | None = None
    learns: bool = False
    glances: bool = False

    @abstractmethod
    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Any:
        """One action for each row. A draw is that decision's random number in [0, 1), from its game."""

    def __call__(self, observation: Any, mask: Any, draw: float | None = None) -> int:
        """One action. Pass `env.unwrapped.draw` to get the very move that it would make as a partner."""
        chance = np.random.default_rng().random() if draw is None else draw
        rows = np.asarray(observation, np.float32)[None], np.asarray(mask, bool)[None], np.array([chance])
        return int(self.act(*rows)[0])

    @property
    def address(self) -> int:
        """Where compiled code can call it, or 0 if it runs in Python."""
        return 0

    def check_fits(self, scenario: Any) -> None:
        """Raises `InputError` if it cannot play this `Scenario`."""
        if self.protocol not in (None, scenario.protocol.name):
            raise InputError(
                f"policy {self.name!r} plays the {self.protocol} protocol, not {scenario.protocol.name}"
            )


class FunctionPolicy(Policy):
    """Any callable from (observation, mask) to an action."""

    def __init__(self, function: Callable[[Any, Any], Any]) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)

    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Any:
        return [self.function(*row) for row in zip(observations, masks, strict=True)]
