"""A user's own torch network as a policy."""

import copy
from typing import Any

import torch

from udiscp_gym import Layout
from udiscp_gym.game.policy import Observations
from udiscp_policies.networks.scoring import ScoringPolicy
from udiscp_training.learning.torch_networks import OwnNetwork


class ModulePolicy(ScoringPolicy):
    """`module` is the trained network. It plays observations of the size that it was trained on."""

    def __init__(self, network: OwnNetwork, masked: bool, sampled: bool, lies: bool) -> None:
        self._network = copy.deepcopy(network).cpu().eval()
        self.module, self.layout = self._network.module, network.layout
        self.masked, self.sampled, self.lies = masked, sampled, lies
        self.name, self.protocol, self.reads_calendar = (
            "learned",
            self.layout.protocol,
            self.layout.n_people > 0,
        )

    @torch.no_grad()
    def scores(self, observations: Observations) -> Any:
        self._check_layout(Layout.of(observations))
        return self._network.forward(torch.tensor(observations))[0].double().numpy()
