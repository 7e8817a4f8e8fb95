"""Tells the slots of a poll from the other questions beside them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import quote_some
from udiscp_gym.readers.polls.headings import is_question, looks_like_time, may_be_time

UNLIKE = "unlike the slots beside it (to read it, set unlike_slots to keep)"
_WAYS_OUT = "Leave some out with skip_columns or skip_rows, or set unlike_slots to keep"


def find_unlike(labels: Sequence[str], answered: Iterable[bool]) -> list[bool]:
    """Times outrank other labels, statements outrank questions, and a form's grid outranks the rest."""
    shapes = {_shape(label) for label in labels if looks_like_time(label)}
    grids = [label.rpartition(" [")[0] if label.endswith("]") else "" for label in labels]
    sizes = Counter(filter(None, grids))
    ranks = []
    for label, grid in zip(labels, grids, strict=True):
        is_time = bool(shapes) and (may_be_time(label) or ("0" in _shape(label) and _shape(label) in shapes))
        ranks.append((is_time, not is_question(label), not is_time and sizes[grid] > 1))
    best = max(ranks)
    outranked = [has and rank[1] and rank < best for rank, has in zip(ranks, answered, strict=True)]
    rivals = list(compress(labels, outranked))
    if len(rivals) > ranks.count(best):
        raise InputError(f"whether {quote_some(rivals)} are slots is unclear. {_WAYS_OUT}")
    rows = {label: label.removeprefix(grid) for label, grid in zip(labels, grids, strict=True) if grid}
    if len(set(rows.values())) < len(rows) and not all(map(may_be_time, sizes)):
        raise InputError(f"several questions have a grid of slots: {quote_some(list(sizes))}. {_WAYS_OUT}")
    return [rank < best for rank in ranks]


def _shape(label: str) -> str:
    """The same for "Mon 1" and its like in a language that is not known."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", label))
