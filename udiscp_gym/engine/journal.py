"""The logs of a batch. A game's table holds its latest events, and older ones are moved here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.limits import MAX_LOG_EVENTS
from udiscp_gym.engine.block import Block


def _too_long() -> InputError:
    return InputError(
        f"the episode is past the limit of {MAX_LOG_EVENTS:,} recorded events: "
        "lower max_messages, or play it without a record"
    )


class Journal:
    def __init__(self, block: Block) -> None:
        self.block = block
        self.older: dict[int, list[Any] | None] = {}  # by game; None once its log was too long to keep

    def clear(self, games: Any) -> None:
        for game in np.intersect1d(games, list(self.older)).tolist():
            del self.older[game]

    def drain(self, games: Any, may_forget: bool) -> None:
        for game in games.tolist():
            if (chunks := self.older.setdefault(game, [])) is not None:
                chunks.append(self._latest(game).copy())
            self.block.games["n_events"][game] = 0
            if chunks and sum(map(len, chunks)) > MAX_LOG_EVENTS:
                if not may_forget:
                    raise _too_long()
                self.older[game] = None

    def of(self, game: int) -> NDArray[Any]:
        if (chunks := self.older.get(game, [])) is None:
            raise _too_long()
        return np.concatenate([*chunks, self._latest(game)])

    def of_many(self, games: Any) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """Their logs end to end, and the length of each."""
        if self.older and np.isin(games, list(self.older)).any():
            logs = [self.of(game) for game in games.tolist()]
            return np.concatenate(logs), np.array([len(log) for log in logs])
        lengths = self.block.games["n_events"][games].astype(np.int64)
        events = self.block.tables["events"]
        as_bytes = events.view(f"V{events.itemsize}")  # numpy copies records field by field
        places = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        return as_bytes[np.repeat(games, lengths), places].view(events.dtype), lengths

    def _latest(self, game: int) -> NDArray[Any]:
        return self.block.tables["events"][game, : self.block.games["n_events"][game]]
