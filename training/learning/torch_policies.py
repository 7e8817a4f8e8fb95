"""Our architectures as torch modules, and as policies for SB3's algorithms."""

from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import nn

from udiscp_gym import Layout
from udiscp_policies.networks.architectures import ARCHITECTURES, Ops


class Network(nn.Module):
    """Gives (scores, values), which is also what SB3 asks of an `mlp_extractor`."""

    def __init__(self, architecture: str, layout: Layout, width: int) -> None:
        super().__init__()
        self.architecture, self.layout = ARCHITECTURES[architecture], layout
        shapes = self.architecture.shapes(layout, width)
        self.layers = nn.ModuleDict({name: nn.Linear(*shape) for name, shape in shapes.items()})
        for name, layer in self.layers.items():
            # Small scores at first, so that every legal action is tried.
            gain = 0.01 if name.endswith("scores") else 1.0 if name == "value" else 2**0.5
            ActorCriticPolicy.init_weights(layer, gain)

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        ops = Ops(
            lambda name, x: self.layers[name](x),
            torch.relu_,
            lambda xs: torch.cat(xs, -1),
            lambda x: x.amax(1),
        )
        return self.architecture.forward(ops, self.layout, observations)

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        return self(observations)[0]

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        return self(observations)[1]


class _ActorCritic:
    """Puts a `Network` in place of SB3's body and heads."""

    mlp_extractor: Any
    action_net: Any
    value_net: Any
    optimizer: Any

    def __init__(self, *arguments: Any, network: tuple[str, Layout, int], **options: Any) -> None:
        self.blueprint = network
        super().__init__(*arguments, **options)

    def _build(self: Any, lr_schedule: Any) -> None:
        self.mlp_extractor = Network(*self.blueprint)
        self.action_net = self.value_net = nn.Identity()
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5, fused=True)


class MaskedActorCritic(_ActorCritic, MaskableActorCriticPolicy):
    pass


class ActorCritic(_ActorCritic, ActorCriticPolicy):
    pass


class _Scores(Network):
    def forward(self, observations: torch.Tensor) -> Any:
        return super().forward(observations)[0]


class ActionValues(DQNPolicy):
    def __init__(self, *arguments: Any, network: tuple[str, Layout, int], **options: Any) -> None:
        self.blueprint = network
        super().__init__(*arguments, **options)

    def make_q_net(self) -> QNetwork:
        q_network = super().make_q_net()
        q_network.q_net = _Scores(*self.blueprint)  # type: ignore[assignment]
        return q_network


def network_of(policy: nn.Module) -> Network:
    """The one that acts: DQN's target network comes after it."""
    return next(module for module in policy.modules() if isinstance(module, Network))
