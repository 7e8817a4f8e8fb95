"""What an eavesdropper hears of an episode, and that as numbers for each agent and each of its slots."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.compiling import kernel, rule
from udiscp_gym.engine.state import EVENT
from udiscp_gym.game import codes
from udiscp_gym.game.codes import NAMED_EVENT, NO_VALUE, NOBODY, NOGOOD_MESSAGE, SEND_EVENT


class _Slot(NamedTuple):
    said: int = 0  # messages in which the agent gave it as its value
    opened: int = 1  # it was the first value that the agent gave
    turn: int = 2  # it was the agent's first, second, ... value
    time: int = 3  # messages sent by anyone until the agent first gave it
    held: int = 4  # it was the last value that the agent gave
    passed_over: int = 5  # higher values that the agent gave before it
    heard: int = 6  # messages to the agent that gave it as the sender's value
    heard_last: int = 7
    refused: int = 8  # the agent's nogoods and infinite bounds that name it
    refused_alone: int = 9  # those that name no other value
    quoted: int = 10  # the agent's other messages that name it
    rejected: int = 11  # the others' nogoods and infinite bounds that name it as this agent's value
    amounts: int = 12  # the agent's bids, bounds and thresholds while it held it
    agreed: int = 13


_N_KINDS = len(codes.MESSAGE_NAMES)


class _Agent(NamedTuple):
    sent: int = 0  # a column for each kind of message
    received: int = _N_KINDS
    values: int = 2 * _N_KINDS  # how many it gave
    last_amount: int = 2 * _N_KINDS + 1
    closed: int = 2 * _N_KINDS + 2
    outcome: int = 2 * _N_KINDS + 3  # a column for each


_SLOT, _AGENT = _Slot(), _Agent()
SLOT_WIDTH, AGENT_WIDTH = len(_SLOT), _AGENT.outcome + len(codes.OUTCOMES)
_HELD, _HEARD = range(2)
_TALLY = types.void(
    numba.from_dtype(EVENT)[::1], types.float32[:, :, ::1], types.float32[:, ::1], types.int64[:, ::1]
)


class Overheard(NamedTuple):
    """All that the observer gets: no price, no ledger entry, no delivery and no move that sent nothing."""

    messages: NDArray[Any]  # the log's sends, each followed by the assignments that it names
    outcome: int
    closer: int  # who interrupted or gave the final, empty nogood; else NOBODY
    agreed: NDArray[np.int32] | None  # everyone's value, after an agreement


class Features(NamedTuple):
    slots: NDArray[np.float16]  # by episode, agent and slot
    agents: NDArray[np.float16]  # by episode and agent


def overhear(batch: Batch, game: int) -> Overheard:
    records, outcome = batch.event_records(game), int(batch.games["outcome"][game])
    events, closer = records["event"], NOBODY
    by_nogood = outcome == codes.UNSOLVABLE and not batch.scenario.protocol.optimising
    if outcome == codes.INTERRUPTED or by_nogood:
        closer = int(records["agent"][events == codes.MOVE_EVENT][-1])
    agreed = batch.tables["agents"]["value"][game].copy() if outcome == codes.AGREEMENT else None
    messages = records.take(np.flatnonzero((events == SEND_EVENT) | (events == NAMED_EVENT)))
    return Overheard(messages, outcome, closer, agreed)


def describe(episodes: Sequence[Overheard], n_agents: int, n_slots: int) -> Features:
    slots = np.zeros((len(episodes), n_agents, n_slots, SLOT_WIDTH), np.float32)
    agents = np.zeros((len(episodes), n_agents, AGENT_WIDTH), np.float32)
    tally, latest = kernel(_tally, _TALLY), np.empty((2, n_agents), np.int64)
    for index, episode in enumerate(episodes):
        tally(episode.messages, slots[index], agents[index], latest)
        agents[index, :, _AGENT.outcome + episode.outcome] = 1
        if episode.closer != NOBODY:
            agents[index, episode.closer, _AGENT.closed] = 1
        if episode.agreed is not None:
            slots[index, np.arange(n_agents), episode.agreed, _SLOT.agreed] = 1
    # Counts run from 1 to millions, and a network wants inputs near 1.
    return Features(*(np.arcsinh(block).astype(np.float16) for block in (slots, agents)))


@rule
def _note_value(slots: Any, agent: Any, value: int, time: int) -> None:
    """`slots` and `agent` are the sender's."""
    if slots[value, _SLOT.said] == 0:
        agent[_AGENT.values] += 1
        slots[value, _SLOT.opened] = agent[_AGENT.values] == 1
        slots[value, _SLOT.turn] = agent[_AGENT.values]
        slots[value, _SLOT.time] = math.log1p(time)
        for j in range(value):
            slots[j, _SLOT.passed_over] += slots[j, _SLOT.said] == 0
    slots[value, _SLOT.said] += 1


@rule
def _note_send(send: Any, time: int, slots: Any, agents: Any, latest: Any) -> None:
    sender, receiver, value = send["agent"], send["other"], send["value"]
    agents[sender, _AGENT.sent + send["kind"]] += 1
    agents[receiver, _AGENT.received + send["kind"]] += 1
    if value != NO_VALUE:
        _note_value(slots[sender], agents[sender], value, time)
        slots[receiver, value, _SLOT.heard] += 1
        latest[_HELD, sender] = latest[_HEARD, receiver] = value
    if send["kind"] >= codes.IMPROVE_MESSAGE and math.isfinite(send["amount"]):
        agents[sender, _AGENT.last_amount] = send["amount"]
        if latest[_HELD, sender] != NO_VALUE:
            slots[sender, latest[_HELD, sender], _SLOT.amounts] += send["amount"]


@rule
def _note_named(send: Any, named: Any, slots: Any) -> None:
    sender = send["agent"]
    refuses = send["kind"] == NOGOOD_MESSAGE or (
        send["kind"] == codes.COST_MESSAGE and send["amount"] == math.inf
    )
    one_value = len(named) > 0
    for entry in named:
        slots[sender, entry["value"], _SLOT.refused if refuses else _SLOT.quoted] += 1
        slots[entry["agent"], entry["value"], _SLOT.rejected] += refuses
        one_value &= entry["value"] == named[0]["value"]
    if refuses and one_value:
        slots[sender, named[0]["value"], _SLOT.refused_alone] += 1


@rule
def _tally(messages: Any, slots: Any, agents: Any, latest: Any) -> None:
    latest[:] = NO_VALUE
    start = time = 0
    while start < len(messages):
        end = start + 1
        while end < len(messages) and messages[end]["event"] == NAMED_EVENT:
            end += 1
        _note_send(messages[start], time, slots, agents, latest)
        _note_named(messages[start], messages[start + 1 : end], slots)
        start, time = end, time + 1
    for i in range(len(agents)):
        if latest[_HELD, i] != NO_VALUE:
            slots[i, latest[_HELD, i], _SLOT.held] = 1
        if latest[_HEARD, i] != NO_VALUE:
            slots[i, latest[_HEARD, i], _SLOT.heard_last] = 1
