"""The fitted observer: a small network that stands in for the exact eavesdropper."""

import math

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as log_loss

from udiscp_training.inference import measures
from udiscp_training.inference.evidence import AGENT_WIDTH, SLOT_WIDTH, Evidence
from udiscp_training.support.quick_torch import Adam, mean_and_largest, through
from udiscp_training.support.torch_threads import one_thread

_UNITS, _CONTEXT_UNITS = 32, 64
_BATCH, _LEARNING_RATE = 512, 5e-3
_SCORED_AT_ONCE = 2**15  # slots
_SURE = 1e-12  # keeps the log odds of a certainty finite


class _Network(nn.Module):
    """The change in each slot's log odds. All slots share the weights."""

    def __init__(self) -> None:
        super().__init__()
        self.slot = nn.Linear(SLOT_WIDTH, _UNITS)
        self.context = nn.Linear(2 * _UNITS + AGENT_WIDTH, _CONTEXT_UNITS)
        self.slot_again = nn.Linear(_UNITS, _UNITS)
        self.slot_context = nn.Linear(_CONTEXT_UNITS, _UNITS)
        self.change = nn.Parameter(torch.zeros(_UNITS))  # so that it starts as the prior

    def forward(self, slots: Tensor, agents: Tensor) -> Tensor:
        each = through(self.slot, slots.swapaxes(0, 1)).relu_()  # pooling is faster with the slots first
        context = self.context(torch.cat([*mean_and_largest(each), agents], -1)).relu_()
        return ((through(self.slot_again, each) + self.slot_context(context)).relu_() @ self.change).T


class FittedObserver:
    """Whatever its weights, the mean of its score on fresh episodes is a lower bound on the inferred loss."""

    def __init__(self, seed: int) -> None:
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            self.network = _Network()
        self.optimiser = Adam(self.network.parameters(), _LEARNING_RATE)
        self._rng = np.random.default_rng(seed)

    def bits(self, evidence: Evidence) -> NDArray[np.float64]:
        """By row and slot: log2 of its chance of the truth over the prior's."""
        size = max(1, _SCORED_AT_ONCE // evidence.hands.shape[1])
        with torch.no_grad(), one_thread():
            parts = (evidence.take(slice(at, at + size)) for at in range(0, len(evidence.hands), size))
            return np.concatenate([self._bits(part).numpy() for part in parts], dtype=np.float64)

    def losses(self, evidence: Evidence) -> NDArray[np.float64]:
        return measures.priced(self.bits(evidence), evidence.prices, evidence.tightness)

    def fit(self, evidence: Evidence, passes: int, pace: float = 1.0) -> None:
        """`pace` scales the learning rate."""
        n_rows = len(evidence.hands)
        self.optimiser.param_groups[0]["lr"] = pace * _LEARNING_RATE
        with torch.enable_grad(), one_thread():
            for _ in range(passes):
                for rows in np.array_split(self._rng.permutation(n_rows), max(1, n_rows // _BATCH)):
                    self.optimiser.zero_grad()
                    (-self._bits(evidence.take(rows)).mean()).backward()
                    self.optimiser.step()

    def _bits(self, evidence: Evidence) -> Tensor:
        change = self.network(torch.from_numpy(evidence.slots), torch.from_numpy(evidence.agents))
        prior = (
            torch.logit(torch.from_numpy(1 - evidence.tightness), _SURE).float()[:, None].expand_as(change)
        )
        truth = torch.from_numpy(evidence.hands).float()
        before, after = (log_loss(odds, truth, reduction="none") for odds in (prior, prior + change))
        return (before - after) / math.log(2)
