"""The spaces of actions and observations."""

from copy import deepcopy
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_space

from udiscp_gym.game.layout import Layout

OBSERVATION_FORMS = ("flat", "dict")


def _as_int8(mask: Any) -> Any:
    return mask.view(np.int8) if isinstance(mask, np.ndarray) and mask.dtype == bool else mask


class Actions(spaces.Discrete):
    """`Discrete`, whose `sample` also takes a mask of booleans."""

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        return super().sample(_as_int8(mask), probability)


class BatchActions(spaces.MultiDiscrete):
    """`MultiDiscrete`, whose `sample` also takes the masks of a batch as one array."""

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        rows = tuple(map(_as_int8, mask)) if isinstance(mask, np.ndarray | tuple) else mask
        return super().sample(rows, probability)


@batch_space.register(Actions)
def _batch_actions(space: Actions, n: int = 1) -> BatchActions:
    return BatchActions(np.full(n, space.n), seed=deepcopy(space.np_random))


def observation_space(layout: Layout, form: str = "flat", mask_type: Any = np.bool_) -> Any:
    vector = spaces.Box(*layout.bounds(), dtype=np.float32)
    if form == "flat":
        return vector
    mask = spaces.Box(0, 1, (layout.n_actions,), mask_type)
    return spaces.Dict({"observation": vector, "action_mask": mask})


def state_space(layout: Layout, n_members: int) -> spaces.Box:
    low, high = (np.tile(bound, n_members) for bound in layout.bounds())
    return spaces.Box(low, high, dtype=np.float32)


def with_mask(observation: Any, mask: Any) -> dict[str, Any]:
    """The "dict" form of an observation, or of a batch of them."""
    return {"observation": observation, "action_mask": mask.copy()}


def row(observations: Any, game: int) -> Any:
    """One game's observation out of a batch, in either form."""
    if isinstance(observations, dict):
        return {name: values[game] for name, values in observations.items()}
    return observations[game]
