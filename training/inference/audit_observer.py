"""The audit's observer: a small network that moves the prior odds of each secret, given the messages."""

import copy
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as log_loss

from udiscp_gym.game.scenario import Scenario
from udiscp_training.inference.audit_messages import AGENT_WIDTH, SLOT_WIDTH
from udiscp_training.support import progress
from udiscp_training.support.torch_threads import one_thread

_SLOT_UNITS, _AGENT_UNITS = 24, 64
_PASSES, _BATCH, _LEAST_STEPS_IN_A_PASS, _LEARNING_RATE = 4, 128, 50, 1e-2
_VALIDATION_SHARE = 0.1
_SCORED_AT_ONCE = 2**16  # secrets
_SURE = 1e-12  # keeps the log odds of a certainty finite


class Cases(NamedTuple):
    """The first axis runs over episodes."""

    slots: NDArray[np.float16]
    agents: NDArray[np.float16]
    tightness: NDArray[np.intp]  # its place among the scenario's distinct values
    available: NDArray[np.bool_]  # what is to be predicted

    def take(self, rows: Any) -> "Cases":
        return Cases(*(column[rows] for column in self))


class Observer(nn.Module):
    """It makes two predictions: one from the messages alone, and one that is also told the tightness."""

    priors: Tensor

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        n, d = scenario.n_agents, scenario.n_slots
        self.register_buffer("priors", torch.logit(torch.tensor(_priors(scenario)), _SURE).float())
        self.seat_bias = nn.Parameter(0.1 * torch.randn(n, _AGENT_UNITS))
        self.slot_bias = nn.Parameter(0.1 * torch.randn(d, _SLOT_UNITS))
        self.read_slot = nn.Linear(SLOT_WIDTH, _SLOT_UNITS)
        # An agent's whole row at once, since a code may let one slot speak of any other.
        self.read_agent = nn.Linear(d * SLOT_WIDTH + AGENT_WIDTH, _AGENT_UNITS)
        self.mix_agent = nn.Linear(_AGENT_UNITS + _SLOT_UNITS, _AGENT_UNITS)
        self.mix_everyone = nn.Linear(_AGENT_UNITS + _SLOT_UNITS, _AGENT_UNITS)
        self.mix_slot = nn.Linear(_SLOT_UNITS, _SLOT_UNITS)
        self.mix_column = nn.Linear(_SLOT_UNITS, _SLOT_UNITS)
        self.to_every_slot = nn.Linear(_AGENT_UNITS, _SLOT_UNITS)
        self.to_each_slot = nn.Linear(_AGENT_UNITS, d * _SLOT_UNITS)
        # Zeros, so that it starts as the prior. There is a head for each row of the priors.
        self.heads = nn.Parameter(torch.zeros(len(self.priors), _SLOT_UNITS))

    def forward(self, slots: Tensor, agents: Tensor, heads: Tensor) -> Tensor:
        """The change in log odds, by episode, agent, slot and head."""
        slot = torch.relu(self.read_slot(slots) + self.slot_bias)
        agent = torch.relu(self.read_agent(torch.cat([slots.flatten(2), agents], -1)) + self.seat_bias)
        agent = torch.cat([agent, slot.mean(2)], -1)
        agent = torch.relu(self.mix_agent(agent) + self.mix_everyone(agent.mean(1, keepdim=True)))
        from_agent = self.to_each_slot(agent).view(slot.shape) + self.to_every_slot(agent)[:, :, None]
        slot = torch.relu(self.mix_slot(slot) + self.mix_column(slot.mean(1, keepdim=True)) + from_agent)
        return (slot.flatten(1, 2) @ self.heads[heads].mT).view(*slot.shape[:3], -1)

    def bits(self, cases: Cases) -> Tensor:
        """How much less each secret surprises it than it does the prior. The last axis is: untold, told."""
        slots, agents, tightness, available = map(torch.from_numpy, cases)
        heads = torch.stack([torch.zeros_like(tightness), 1 + tightness], -1)
        change = self(slots.float(), agents.float(), heads)
        prior, truth = (
            self.priors[heads].mT[:, None].expand_as(change),
            available[..., None].expand_as(change),
        )
        before, after = (log_loss(odds, truth.float(), reduction="none") for odds in (prior, prior + change))
        return (before - after) / math.log(2)

    def score(self, cases: Cases) -> NDArray[np.float32]:
        size = max(1, _SCORED_AT_ONCE // cases.available[0].size)
        with torch.no_grad(), one_thread():
            starts = range(0, len(cases.available), size)
            return np.concatenate([self.bits(cases.take(slice(at, at + size))).numpy() for at in starts])


def fit(scenario: Scenario, cases: Cases, seed: int, show_progress: bool = False) -> Observer:
    """Keeps the weights that do best on cases set aside. The prior itself is the first contender."""
    n_aside = math.ceil(len(cases.available) * _VALIDATION_SHARE)
    aside, taught = cases.take(slice(n_aside)), cases.take(slice(n_aside, None))
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        observer = Observer(scenario)
    best, best_bits = copy.deepcopy(observer), 0.0
    with one_thread(), progress.bar(_PASSES, "fitting", " passes", show_progress, leave=False) as bar:
        for _ in _passes(observer, taught, np.random.default_rng(seed)):
            if (bits := float(observer.score(aside).mean())) > best_bits:
                best, best_bits = copy.deepcopy(observer), bits
            bar.update()
    return best


def _passes(observer: Observer, cases: Cases, rng: np.random.Generator) -> Iterator[None]:
    """Trains, and pauses after each pass over the cases."""
    n_cases = len(cases.available)
    steps = min(n_cases, max(n_cases // _BATCH, _LEAST_STEPS_IN_A_PASS))
    optimiser = torch.optim.Adam(observer.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, _PASSES * steps, pct_start=0.1)
    for _ in range(_PASSES):
        for rows in np.array_split(rng.permutation(n_cases), steps):
            optimiser.zero_grad()
            (-observer.bits(cases.take(rows)).mean()).backward()
            optimiser.step()
            schedule.step()
        yield


def _priors(scenario: Scenario) -> NDArray[np.float64]:
    """The chance that each slot is available: a row for an unknown tightness, then one for each value.

    They are the true chances, to which a fit without messages tends. A fit's error would pass for a leak.
    """
    tightness = np.array([np.mean(scenario.tightness), *np.unique(scenario.tightness)])
    if scenario.problem is None:
        return np.repeat(1 - tightness[:, None], scenario.n_slots, axis=1)
    return np.tile(scenario.problem.available[scenario.eligible].mean(axis=0), (len(tightness), 1))
