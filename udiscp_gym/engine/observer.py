"""O, the observation function: it reads only agent i's rows of the state, and the move on offer to it."""

from typing import Any

import numpy as np

from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine._runtime.memory import rows
from udiscp_gym.engine.agreement_prob import agreement_prob
from udiscp_gym.engine.ledger import price_of
from udiscp_gym.engine.signatures import call_observe
from udiscp_gym.engine.state import Game, agents, config, exposed, legal, peers, places, slots, value_sets
from udiscp_gym.game.codes import DOMAIN_SECRET, INTERRUPT, NOGOOD, RUNNING, WAIT
from udiscp_gym.game.layout import GLOBAL, PEER, SLOT, UNIT

# How much to fill in. A compiled policy is not given the agents' blocks, and most need only a glance.
GLANCE, WITHOUT_PEERS, WHOLE = range(3)
_PER_UNIT = np.float32(1 / UNIT)


@rule
def _observe_offer(game: Game, i: int, asked: bool, mask: Any, me: Any, blocks: Any) -> None:
    """The legal moves and what they cost: with the extension, all that the paper's solvers read."""
    d, agent, mine = config(game).d, agents(game)[i], slots(game)[i]
    mask[d + NOGOOD] = game.may_nogood & asked
    mask[d + WAIT] = game.may_wait | (not asked)
    mask[d + INTERRUPT] = asked
    nogood_price = 0.0
    for w in range(config(game).words):
        candidates, left = legal(game)[w] * int(asked), exposed(game)[w] * int(game.may_nogood & asked)
        for j in bits.values_of(w, d):
            mask[j], candidates = candidates & 1, candidates >> 1
            blocks[j, SLOT.price] = mine[j].price * _PER_UNIT
            blocks[j, SLOT.revealed] = mine[j].revealed & (1 << DOMAIN_SECRET)
            blocks[j, SLOT.nogood_reveals] = 0.0
        while left:
            j, left = w * bits.WORD + bits.lowest(left), left & (left - 1)
            blocks[j, SLOT.nogood_reveals] = 1.0
            nogood_price += price_of(game, DOMAIN_SECRET, i, j)
    me[GLOBAL.nogood_price] = nogood_price / UNIT
    me[GLOBAL.reward] = agent.reward / UNIT
    me[GLOBAL.paid] = agent.paid / UNIT
    me[GLOBAL.agreement_prob] = agreement_prob(game, i)


@rule
def _observe_me(game: Game, i: int, mask: Any, me: Any) -> None:
    rules = config(game)
    others = max(rules.n - 1, 1)
    me[GLOBAL.protocol] = rules.protocol / UNIT
    me[GLOBAL.n_agents] = rules.n / UNIT
    me[GLOBAL.n_slots] = rules.d / UNIT
    me[GLOBAL.rank] = i / others
    me[GLOBAL.is_first] = i == 0
    me[GLOBAL.is_last] = places(game)[i].is_last
    me[GLOBAL.asked] = mask[rules.d + INTERRUPT]
    me[GLOBAL.can_wait] = mask[rules.d + WAIT]
    me[GLOBAL.can_nogood] = mask[rules.d + NOGOOD]
    me[GLOBAL.view_size] = agents(game)[i].view_size / others


@rule
def _observe_slots(game: Game, i: int, mask: Any, blocks: Any) -> None:
    mine, per_other = slots(game)[i], np.float32(1 / max(config(game).n - 1, 1))
    for w in range(config(game).words):
        refuted = value_sets(game)[i, w].refuted
        for j in bits.values_of(w, len(mine)):
            slot, block = mine[j], blocks[j]
            block[SLOT.available] = slot.available
            block[SLOT.domain_price] = slot.domain_price * _PER_UNIT
            block[SLOT.agreement_cost] = slot.agreement_cost * _PER_UNIT
            block[SLOT.candidate] = mask[j]
            block[SLOT.refuted], refuted = refuted & 1, refuted >> 1
            block[SLOT.in_view] = min(np.float32(slot.in_view) * per_other, np.float32(1))
            block[SLOT.heard] = min(np.float32(slot.heard) * per_other, np.float32(1))
            block[SLOT.rejected] = slot.rejected


@rule
def _observe_peers(game: Game, i: int, blocks: Any) -> None:
    d, known = np.float32(config(game).d), peers(game)[i]
    for k in range(len(blocks)):
        peer, block = known[k], blocks[k]
        block[PEER.is_me] = k == i
        block[PEER.linked] = peer.linked
        block[PEER.value] = np.float32(peer.value + 1) / d
        block[PEER.heard] = np.float32(peer.heard) / d
        block[PEER.nogoods] = np.float32(peer.nogoods) / d


@rule
def _observe_extension(game: Game, i: int, me: Any, slot_rows: Any, peer_rows: Any) -> None:
    agent = agents(game)[i]
    me[GLOBAL.conflict_cost] = agent.conflict_cost / UNIT
    for j in range(len(slot_rows)):
        slot_rows[j, SLOT.held] = j == agent.value
        slot_rows[j, SLOT.list_price] = slots(game)[i, j].list_price * _PER_UNIT
    call_observe(config(game).observe_at, (game, np.int64(i), me, slot_rows, peer_rows))


@rule
def observe(game: Game, i: int, observation: Any, mask: Any, detail: int) -> None:
    rules = config(game)
    slot_rows = rows(observation, rules.me_width, rules.d, rules.slot_width)
    peers_start = rules.me_width + rules.d * rules.slot_width
    peer_rows = rows(observation, peers_start, rules.n if detail == WHOLE else 0, rules.peer_width)
    _observe_offer(game, i, game.mover == i and game.outcome == RUNNING, mask, observation, slot_rows)
    if detail != GLANCE:
        _observe_me(game, i, mask, observation)
        _observe_slots(game, i, mask, slot_rows)
        _observe_peers(game, i, peer_rows)
    if rules.optimising:
        _observe_extension(game, i, observation, slot_rows, peer_rows)
