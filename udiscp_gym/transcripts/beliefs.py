"""What an eavesdropper believed of one agent's hand, as an episode went on."""

from bisect import bisect_right
from typing import NamedTuple

METHODS = ("exact", "sampled", "fitted")


class Belief(NamedTuple):
    """Worked out in `udiscp_training.inference`, and only stored and drawn here.

    Entry k of `chances`, `losses` and `bits` holds once the episode's first `heard[k]` events have happened,
    until the next entry. Before the first, every chance is `prior`, and nothing is lost.
    """

    agent: int
    prior: float  # the chance that a slot is available
    method: str  # one of METHODS
    heard: tuple[int, ...]
    chances: tuple[tuple[float, ...], ...]  # that each slot is available
    losses: tuple[float, ...]  # the inferred loss
    bits: tuple[float, ...]  # the inferred bits

    def entry_after(self, n_events: int) -> int | None:
        """The entry that holds after so many events, or None while the prior does."""
        count = bisect_right(self.heard, n_events)
        return count - 1 if count else None
