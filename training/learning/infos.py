"""What a step of `NegotiationVecEnv` tells beside its rewards, without a dict for every game."""

from collections import UserList
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Infos = list[dict[str, Any]]


class Endings(NamedTuple):
    """Episodes that have ended, one to a row. Where the caller plays every seat, figures are means."""

    games: NDArray[np.intp]
    outcome: NDArray[np.int8]
    utility: NDArray[np.float64]
    privacy_loss: NDArray[np.float64]
    lies: NDArray[Any]
    meetings: NDArray[Any]
    booked: NDArray[Any]
    returns: NDArray[np.float64]
    lengths: NDArray[np.int64]
    observations: NDArray[np.float32]  # the last ones
    masks: NDArray[np.bool_]

    @classmethod
    def join(cls, parts: "Sequence[Endings]") -> "Endings":
        if not parts:
            return cls._make([np.zeros(0, np.intp)] * len(cls._fields))
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class LazyInfos(UserList[dict[str, Any]]):
    """A list of infos that a function builds when it is first read."""

    def __init__(self, infos: Any = ()) -> None:
        self._infos: Callable[[], Infos] | Infos = infos if callable(infos) else list(infos)

    @property
    def data(self) -> Infos:  # type: ignore[override]
        if callable(self._infos):
            self._infos = self._infos()
        return self._infos

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.data)

    def __copy__(self) -> Any:
        return self.data.copy()

    def __reduce__(self) -> Any:
        return list, (self.data,)
