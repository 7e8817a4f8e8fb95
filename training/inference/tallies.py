"""What was heard of an episode, as numbers for each agent and each of its slots."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from udiscp_gym.engine.compiling import kernel, rule
from udiscp_gym.engine.overhearing.sounds import RECORDS, Sounds
from udiscp_gym.game import codes
from udiscp_gym.game.codes import NAMED_EVENT, NO_VALUE, NOBODY, NOGOOD_MESSAGE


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
    delivered: int = 14  # like `heard`, once the message has arrived. The columns of deliveries start here
    delivered_last: int = 15


_N_KINDS = 8  # a protocol with more kinds of message shares their columns


class _Agent(NamedTuple):
    sent: int = 0  # a column for each kind of message
    received: int = _N_KINDS
    values: int = 2 * _N_KINDS  # how many it gave
    last_amount: int = 2 * _N_KINDS + 1
    closed: int = 2 * _N_KINDS + 2
    outcome: int = 2 * _N_KINDS + 3  # a column for each
    deliveries: int = outcome + len(codes.OUTCOMES)  # the columns of deliveries start here
    woken_last: int = deliveries + 1  # the last thing heard was a delivery to it
    awaited: int = deliveries + 2  # links to it on which a message was left waiting


SLOT, AGENT = _Slot(), _Agent()
SLOT_WIDTH, AGENT_WIDTH = len(SLOT), AGENT.awaited + 1
_HELD, _HEARD, _DELIVERED = range(3)
_ARRIVED = -2  # on a link, in place of the value last sent
_INTS = types.int64[:, ::1]
_TALLY = types.void(
    RECORDS, types.int64[::1], types.float32[:, :, :, ::1], types.float32[:, :, ::1], _INTS, _INTS
)


class Tallies(NamedTuple):
    slots: NDArray[np.float32]  # by episode, agent and slot
    agents: NDArray[np.float32]  # by episode and agent


def tally(sounds: Sounds, n_slots: int) -> Tallies:
    episodes, n = sounds.agreed.shape
    slots = np.zeros((episodes, n, n_slots, SLOT_WIDTH), np.float32)
    agents = np.zeros((episodes, n, AGENT_WIDTH), np.float32)
    scratch = np.empty((3, n), np.int64), np.empty((n, n), np.int64)
    kernel(_tally, _TALLY)(sounds.records, sounds.starts, slots, agents, *scratch)
    agents[np.arange(episodes), :, AGENT.outcome + sounds.outcome] = 1
    agents[..., AGENT.closed] = sounds.closer[:, None] == np.arange(n)
    slots[..., SLOT.agreed] = sounds.agreed[..., None] == np.arange(n_slots)
    return Tallies(slots, agents)


@rule
def _note_value(slots: Any, agent: Any, value: int, time: int) -> None:
    """`slots` and `agent` are the sender's."""
    if slots[value, SLOT.said] == 0:
        agent[AGENT.values] += 1
        slots[value, SLOT.opened] = agent[AGENT.values] == 1
        slots[value, SLOT.turn] = agent[AGENT.values]
        slots[value, SLOT.time] = math.log1p(time)
        for j in range(value):
            slots[j, SLOT.passed_over] += slots[j, SLOT.said] == 0
    slots[value, SLOT.said] += 1


@rule
def _note_send(send: Any, time: int, slots: Any, agents: Any, latest: Any, links: Any) -> None:
    sender, receiver, kind = send["agent"], send["other"], send["kind"] % _N_KINDS
    value = send["value"] if 0 <= send["value"] < slots.shape[1] else NO_VALUE
    agents[sender, AGENT.sent + kind] += 1
    if value != NO_VALUE:
        _note_value(slots[sender], agents[sender], value, time)
        latest[_HELD, sender] = value
    if receiver != NOBODY:
        agents[receiver, AGENT.received + kind] += 1
        links[sender, receiver] = value
        if value != NO_VALUE:
            slots[receiver, value, SLOT.heard] += 1
            latest[_HEARD, receiver] = value
    if send["kind"] >= codes.IMPROVE_MESSAGE and math.isfinite(send["amount"]):
        agents[sender, AGENT.last_amount] = send["amount"]
        if latest[_HELD, sender] != NO_VALUE:
            slots[sender, latest[_HELD, sender], SLOT.amounts] += send["amount"]


@rule
def _note_named(send: Any, named: Any, slots: Any) -> None:
    sender = send["agent"]
    refuses = send["kind"] == NOGOOD_MESSAGE or (
        send["kind"] == codes.COST_MESSAGE and send["amount"] == math.inf
    )
    one_value = len(named) > 0
    for entry in named:
        slots[sender, entry["value"], SLOT.refused if refuses else SLOT.quoted] += 1
        slots[entry["agent"], entry["value"], SLOT.rejected] += refuses
        one_value &= entry["value"] == named[0]["value"]
    if refuses and one_value:
        slots[sender, named[0]["value"], SLOT.refused_alone] += 1


@rule
def _note_delivery(delivery: Any, slots: Any, agents: Any, latest: Any, links: Any) -> None:
    sender, receiver = delivery["agent"], delivery["other"]
    value, links[sender, receiver] = links[sender, receiver], _ARRIVED
    agents[receiver, AGENT.deliveries] += 1
    if value >= 0:
        slots[receiver, value, SLOT.delivered] += 1
        latest[_DELIVERED, receiver] = value


@rule
def _note_end(slots: Any, agents: Any, latest: Any, links: Any) -> None:
    for i in range(len(agents)):
        for row, column in ((_HELD, SLOT.held), (_HEARD, SLOT.heard_last), (_DELIVERED, SLOT.delivered_last)):
            if latest[row, i] != NO_VALUE:
                slots[i, latest[row, i], column] = 1
        for sender in range(len(agents)):
            agents[i, AGENT.awaited] += links[sender, i] != _ARRIVED


@rule
def _tally_one(records: Any, slots: Any, agents: Any, latest: Any, links: Any) -> None:
    latest[:], links[:] = NO_VALUE, _ARRIVED
    start = time = 0
    while start < len(records):
        first, end = records[start], start + 1
        while end < len(records) and records[end]["event"] == NAMED_EVENT:
            end += 1
        if first["event"] == codes.SEND_EVENT:
            _note_send(first, time, slots, agents, latest, links)
            _note_named(first, records[start + 1 : end], slots)
            time += 1
        elif first["other"] != NOBODY:
            _note_delivery(first, slots, agents, latest, links)
            agents[first["other"], AGENT.woken_last] = end == len(records)
        start = end
    _note_end(slots, agents, latest, links)


@rule
def _tally(records: Any, starts: Any, slots: Any, agents: Any, latest: Any, links: Any) -> None:
    for episode in range(len(slots)):
        heard = records[starts[episode] : starts[episode + 1]]
        _tally_one(heard, slots[episode], agents[episode], latest, links)
