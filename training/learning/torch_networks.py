"""Our architectures as torch modules."""

from typing import Any, NamedTuple

import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from torch import Tensor, nn

from udiscp_gym import InputError, Layout
from udiscp_policies.networks.architectures import ARCHITECTURES, Ops
from udiscp_policies.networks.inputs import Inputs
from udiscp_training.support.quick_torch import mean_and_largest, through

_SLOWEST_GATE = -4.0  # the gates' biases start between this and 0, so memories last from 2 to 50 decisions


class Past(NamedTuple):
    """What the rows of a batch remember. They are some games' steps, the games running fastest.

    Number the `states` first, and the rows after them. `sources` (steps × games) then holds, for each row,
    the number of the state or the earlier row that its agent's memory comes from.
    """

    states: Tensor
    sources: Tensor


class Network(nn.Module):
    """Gives (scores, values), which is also what SB3 asks of an `mlp_extractor`."""

    def __init__(self, architecture: str, layout: Layout, width: int, recurrent: bool = False) -> None:
        super().__init__()
        self.architecture, self.layout = ARCHITECTURES[architecture], layout
        self.body = self.architecture.build(layout, width, recurrent)
        self.memory = self.body.memory
        self.layers = nn.ModuleDict({name: nn.Linear(*shape) for name, shape in self.body.shapes.items()})
        for name, layer in self.layers.items():
            # Small scores at first, so that every legal action is tried.
            gain = 0.01 if name.endswith("scores") else 1.0 if name == "value" else 2**0.5
            ActorCriticPolicy.init_weights(layer, gain)
        if recurrent:
            biases: Any = self.layers["gates"].bias.data
            biases[:] = torch.linspace(_SLOWEST_GATE, 0, len(biases))

    def inputs(self, observations: Any) -> Inputs:
        return self.architecture.inputs(self.layout, observations)

    def run(self, given: Inputs, past: Past | None = None) -> tuple[Tensor, Tensor, Tensor | None]:
        """Scores, values, and each row's state once it has been seen."""
        remembered = [None]

        def remember(gates: Tensor, news: Tensor) -> Any:
            remembered[0] = _Remember.apply(gates, news, *past)  # type: ignore[misc]
            return remembered[0]

        ops = Ops(self._layer, torch.relu_, torch.sigmoid, _join, mean_and_largest, remember)
        return *self.body.forward(ops, given), remembered[0]

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        given = self.inputs(observations.cpu().numpy())
        return self.run(as_tensors(given, observations.device))[:2]

    def forward_actor(self, observations: Tensor) -> Tensor:
        return self(observations)[0]

    def forward_critic(self, observations: Tensor) -> Tensor:
        return self(observations)[1]

    def _layer(self, name: str, inputs: Tensor) -> Tensor:
        return through(self.layers[name], inputs)


class OwnNetwork(nn.Module):
    """A user's module, from observations to (scores, values), with the methods of a `Network`."""

    memory = 0

    def __init__(self, module: nn.Module, layout: Layout) -> None:
        super().__init__()
        self.module, self.layout = module, layout

    def inputs(self, observations: Any) -> Inputs:
        return {"whole": observations}

    def run(self, given: Inputs, past: Past | None = None) -> tuple[Tensor, Tensor, None]:
        scores, values = self(given["whole"])
        return scores, values, None

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        rows, columns = len(observations), self.layout.n_actions
        match self.module(observations):
            case (Tensor() as scores, Tensor() as values) if (
                scores.shape == (rows, columns) and values.numel() == rows
            ):
                return scores, values.reshape(rows, 1)
        raise InputError(
            f"the network {type(self.module).__name__} must return (scores, values): for {rows} "
            f"observations, tensors of the shapes ({rows}, {columns}) and ({rows},)"
        )

    forward_actor, forward_critic = Network.forward_actor, Network.forward_critic


def as_tensors(given: Inputs, device: Any) -> Inputs:
    return {name: torch.as_tensor(array, device=device) for name, array in given.items()}


def _join(parts: list[Tensor]) -> Tensor:
    return torch.cat(parts, -1)


class _Remember(torch.autograd.Function):
    """state = earlier + gates × (news - earlier), step by step. See `Past`."""

    @staticmethod
    def forward(context: Any, gates: Tensor, news: Tensor, states: Tensor, sources: Tensor) -> Tensor:
        table, earlier = torch.cat([states, news]), torch.empty_like(news)
        steps = (part.split(sources.shape[1]) for part in (table[len(states) :], earlier, gates))
        for source, now, before, gate in zip(sources, *steps, strict=True):
            torch.lerp(torch.index_select(table, 0, source, out=before), now, gate, out=now)
        context.save_for_backward(gates, news - earlier, sources)
        context.n_states = len(states)
        return table[len(states) :]

    @staticmethod
    def backward(context: Any, slopes: Tensor) -> Any:
        gates, change, sources = context.saved_tensors
        table = torch.cat([slopes.new_zeros(context.n_states, slopes.shape[1]), slopes])
        slopes = table[context.n_states :]
        steps = zip(sources, *(part.split(sources.shape[1]) for part in (slopes, 1 - gates)), strict=True)
        for source, slope, kept in reversed(list(steps)):
            table.index_add_(0, source, slope * kept)
        return slopes * change, slopes * gates, None, None
