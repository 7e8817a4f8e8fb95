"""The networks, each written once: numpy runs them in play, and torch runs the same code in training.

An architecture has `shapes(layout, width)`, its layers as name -> (inputs, outputs), and
`forward(ops, layout, observations)`, which gives a score for each action and a value for each observation.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from udiscp_gym.game.layout import GLOBAL, SLOT, Layout

Shapes = dict[str, tuple[int, int]]
N_OTHER_MOVES = 3  # NOGOOD, WAIT, INTERRUPT


class Ops(NamedTuple):
    """What numpy and torch spell differently."""

    layer: Callable[[str, Any], Any]
    relu: Callable[[Any], Any]
    join: Callable[[list[Any]], Any]  # along the last axis
    largest: Callable[[Any], Any]  # over axis 1


class Architecture(NamedTuple):
    shapes: Callable[[Layout, int], Shapes]
    forward: Callable[[Ops, Layout, Any], tuple[Any, Any]]
    any_size: bool


def _mlp_shapes(layout: Layout, width: int) -> Shapes:
    wide = 2 * width
    return {
        "first": (layout.size, wide),
        "second": (wide, wide),
        "scores": (wide, layout.n_actions),
        "value": (wide, 1),
    }


def _mlp(ops: Ops, layout: Layout, observations: Any) -> tuple[Any, Any]:
    hidden = ops.relu(ops.layer("second", ops.relu(ops.layer("first", observations))))
    return ops.layer("scores", hidden), ops.layer("value", hidden)


def _shared_shapes(layout: Layout, width: int) -> Shapes:
    me, slot, peer = layout.widths
    own, wide = me - GLOBAL.rank + peer, 2 * width
    return {
        "slot": (slot + 2, width),
        "context": (2 * width + own, wide),
        "summary": (wide, wide),
        "slot_again": (width, width // 2),
        "slot_context": (wide, width // 2),
        "scores": (width // 2, 1),
        "other_scores": (wide, N_OTHER_MOVES),
        "value": (wide, 1),
    }


def _shared(ops: Ops, layout: Layout, observations: Any) -> tuple[Any, Any]:
    """Every slot passes through the same weights, and no input counts agents or slots, so any size fits."""
    me, slots, peers = layout.split(observations)
    # The paper's solvers go through the slots in order, so a slot's place in that order is worth knowing.
    ones = slots[..., :1] * 0 + 1
    position = ones.cumsum(1) / layout.n_slots
    touched = ones * (slots[..., SLOT.heard, None] + slots[..., SLOT.revealed, None] > 0)
    untouched_from_here = ones * (touched.cumsum(1) - touched == touched.sum(1)[:, None])
    each = ops.relu(ops.layer("slot", ops.join([slots, position, untouched_from_here])))
    everything = ops.join([each.mean(1), ops.largest(each), me[:, GLOBAL.rank :], peers.mean(1)])
    context = ops.relu(ops.layer("context", everything))
    summary = ops.relu(ops.layer("summary", context))
    each = ops.relu(ops.layer("slot_again", each) + ops.layer("slot_context", context)[:, None])
    scores = ops.join([ops.layer("scores", each)[..., 0], ops.layer("other_scores", summary)])
    return scores, ops.layer("value", summary)


ARCHITECTURES = {
    "shared": Architecture(_shared_shapes, _shared, any_size=True),
    "mlp": Architecture(_mlp_shapes, _mlp, any_size=False),
}
