"""A trained network as a policy, run with numpy alone, and its file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from udiscp_gym.base.errors import InputError, check_choice, check_integer
from udiscp_gym.base.limits import MAX_AGENTS, MAX_SLOTS
from udiscp_gym.base.storage import PathLike
from udiscp_gym.game.layout import PROTOCOL_NAMES, Layout
from udiscp_gym.game.policy import Draws, Masks, Observations, Policy
from udiscp_policies.networks import archive
from udiscp_policies.networks.architectures import ARCHITECTURES, Ops

FORMAT, VERSION = "policy", 1
FILE_NAME = "policy.npz"  # in a training run's folder
MAX_WIDTH = 2048
_CHUNK_CELLS = 2**16  # hidden activations at a time, to stay in the processor's cache


@dataclass(eq=False)
class NetworkPolicy(Policy):
    """Plays the action with the highest score.

    Attributes:
        weights: "LAYER.weight" (outputs × inputs) and "LAYER.bias" for each layer of the architecture.
        layout: of the observations that it was trained on.
        masked: whether it chooses among the legal actions only. One that was trained without masks plays
            without them, since it has learned what replaces an illegal action.
        settings: those that it was trained under, as `Settings.to_dict` gives them.
        training: how it was trained.
    """

    weights: archive.Arrays = field(repr=False)
    architecture: str
    width: int
    layout: Layout
    masked: bool = True
    settings: dict[str, Any] = field(default_factory=dict)
    training: dict[str, Any] = field(default_factory=dict)
    name: str = "learned"

    def __post_init__(self) -> None:
        self.protocol = self.layout.protocol
        shapes = ARCHITECTURES[check_choice("network", self.architecture, ARCHITECTURES)].shapes
        for layer, (inputs, outputs) in shapes(
            self.layout, check_integer("width", self.width, 2, MAX_WIDTH)
        ).items():
            for name, shape in ((f"{layer}.weight", (outputs, inputs)), (f"{layer}.bias", (outputs,))):
                array = self.weights.get(name)
                if (
                    array is None
                    or array.shape != shape
                    or array.dtype.kind != "f"
                    or not np.isfinite(array).all()
                ):
                    raise InputError(f"the array {name} must hold finite numbers in the shape {shape}")
        # In float32 a result depends on the batch's size in its last bits, which can flip a close choice.
        self._exact = {name: array.T.astype(np.float64) for name, array in self.weights.items()}

    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Any:
        scores = self.scores(observations)
        return (np.where(masks, scores, -np.inf) if self.masked else scores).argmax(axis=1)

    def scores(self, observations: Observations) -> Any:
        layout = Layout.of(observations)
        self._check_layout(layout)
        ops = Ops(
            self._layer, lambda x: np.maximum(x, 0), lambda xs: np.concatenate(xs, -1), lambda x: x.max(1)
        )
        forward, rows = (
            ARCHITECTURES[self.architecture].forward,
            max(1, _CHUNK_CELLS // (layout.n_slots * self.width)),
        )
        chunks = [
            observations[start : start + rows].astype(np.float64)
            for start in range(0, len(observations), rows)
        ]
        return np.concatenate([forward(ops, layout, chunk)[0] for chunk in chunks])

    def check_fits(self, scenario: Any) -> None:
        self._check_layout(scenario.layout)

    def save(self, path: PathLike) -> None:
        names = ("architecture", "width", "masked", "settings", "training")
        about = {"layout": vars(self.layout), **{name: getattr(self, name) for name in names}}
        archive.save(path, FORMAT, VERSION, about, self.weights)

    def _layer(self, name: str, inputs: Any) -> Any:
        outputs = inputs.reshape(-1, inputs.shape[-1]) @ self._exact[f"{name}.weight"]
        outputs += self._exact[f"{name}.bias"]
        return outputs.reshape(*inputs.shape[:-1], -1)

    def _check_layout(self, layout: Layout) -> None:
        mine = self.layout
        if layout.protocol != mine.protocol:
            raise InputError(
                f"policy {self.name!r} plays the {mine.protocol} protocol, not {layout.protocol}"
            )
        if layout != mine and not ARCHITECTURES[self.architecture].any_size:
            raise InputError(
                f"policy {self.name!r} was saved for {mine.n_agents} agents × {mine.n_slots} slots, not "
                f"{layout.n_agents} × {layout.n_slots}; one trained with --network shared plays any size"
            )


def load_policy(path: PathLike) -> NetworkPolicy:
    """Loads a policy's file, or the policy in a training run's folder."""
    file = Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)
    about, weights = archive.load(file, FORMAT, VERSION)
    try:
        for key, kind in (("layout", dict), ("settings", dict), ("training", dict), ("masked", bool)):
            if not isinstance(about.get(key), kind):
                raise InputError(f"{key!r} is missing, or is not a {kind.__name__}")
        layout = Layout(
            check_choice("protocol", about["layout"].get("protocol"), PROTOCOL_NAMES),
            check_integer("n_agents", about["layout"].get("n_agents"), 1, MAX_AGENTS),
            check_integer("n_slots", about["layout"].get("n_slots"), 1, MAX_SLOTS),
        )
        described = (about["masked"], about["settings"], about["training"], str(path))
        return NetworkPolicy(
            weights, about.get("architecture", ""), about.get("width", 0), layout, *described
        )
    except InputError as error:
        raise InputError(f"{file} is a damaged policy file: {error}") from error
