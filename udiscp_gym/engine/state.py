"""S, the state: every record and table that all protocols share."""

from typing import Any

import numba
import numpy as np

from udiscp_gym.engine._runtime.memory import Scope, Tables, record

Game = Any  # a GAME record, from which the accessors below reach the tables

GAME = record(
    offset=np.int64,  # from the start of the batch's block; it must come first
    seed=np.uint64,
    next_episode=np.int64,
    key=np.uint64,  # of this episode's random streams
    messages=np.int64,
    deliveries=np.int64,
    tightness=np.float64,
    n_events=np.int32,
    mover=np.int32,  # the agent that has to move, or NOBODY
    learner=np.int32,  # NOBODY when the caller drives every seat
    forced=np.int32,  # the mover's only move, if it is not asked; else NO_VALUE
    phase=np.int32,  # phase, turn and rounds belong to the referee
    turn=np.int32,
    rounds=np.int32,
    script_failed=np.int32,  # 1 + the first entry of the delivery order that named an empty link
    outcome=np.int8,
    stage=np.int8,
    may_nogood=np.bool_,
    may_wait=np.bool_,
    illegal=np.bool_,  # the caller's last action was replaced
)
GAME_TYPE = numba.from_dtype(GAME)

CONFIG = record(
    n=np.int64,
    d=np.int64,
    words=np.int64,  # in a set of values
    protocol=np.int64,
    max_messages=np.int64,
    max_rounds=np.int64,
    max_cost=np.int64,
    seat=np.int64,
    episode_start=np.int64,  # the range of a game's bytes to zero
    episode_end=np.int64,
    log_limit=np.int64,  # past this many events a game pauses until its log is read
    me_width=np.int64,
    slot_width=np.int64,
    peer_width=np.int64,
    start_at=np.int64,  # addresses: the referee's functions, and the plain solver
    tick_at=np.int64,
    apply_at=np.int64,
    observe_at=np.int64,
    plain_at=np.int64,
    price_source=(np.int8, 4),  # by kind of secret
    price_layer=(np.int8, 4),  # where a kind that is not FREE lies in `prices`
    meeting=np.bool_,
    optimising=np.bool_,
    soft=np.bool_,  # some pair of values has a cost that is neither 0 nor infinite
    draws_group=np.bool_,
    all_seats=np.bool_,
    team_reward=np.bool_,
    learning=np.bool_,
    logging=np.bool_,
)
FREE, DRAWN, FIXED = range(3)  # price sources

AGENT = record(
    reward=np.float64,
    conflict_cost=np.float64,
    paid=np.float64,
    paid_for=(np.float64, 4),  # by kind of secret
    solution_cost=np.float64,
    utility=np.float64,
    credited=np.float64,  # the sum of the step rewards handed out so far
    decisions=np.int64,
    illegal_moves=np.int64,
    person=np.int32,  # its row in the problem
    value=np.int32,
    view_size=np.int32,
    linked_above=np.int32,
    view_changed=np.bool_,
)
SLOT_STATE = record(
    price=np.float32,  # of announcing it now. These four are for show: the ledger charges from `prices`
    list_price=np.float32,
    domain_price=np.float32,
    agreement_cost=np.float32,
    in_view=np.int16,
    heard=np.int16,
    conflicts=np.int16,  # kept up only for optimisation, and not in meetings, where `in_view` tells
    revealed=np.uint8,  # a bit for each kind of secret
    available=np.bool_,
    rejected=np.bool_,
)
# One word of three sets. `concealed` values are unavailable, and no nogood has revealed that yet.
VALUE_SETS = record(available=np.int64, refuted=np.int64, concealed=np.int64)
PEER_STATE = record(value=np.int16, heard=np.int16, nogoods=np.int16, linked=np.bool_)
COUNTS = record(moves=np.int64, endings=np.int64, fixed=np.float64, moved=np.bool_)  # fixed < 0: use counts
PLAYER = record(address=np.int64, controller=np.int32, learns=np.bool_, glances=np.bool_)
PAIR = record(gap=np.int32, table=np.int32, kind=np.int8, hard=np.bool_)
UNRELATED, EQUAL, APART, TABLE, TRANSPOSED_TABLE = range(5)
PLACE = record(degree=np.int32, is_last=np.bool_)
PERSON = record(reward=np.float64, conflict_cost=np.float64)
EVENT = record(
    amount=np.float64,
    upper=np.float64,
    agent=np.int16,
    other=np.int16,
    value=np.int16,
    event=np.int8,
    kind=np.int8,
)

TABLES = Tables(GAME)

# Public: the rules in force, who plays, and the constraint graph.
config = TABLES.add("config", CONFIG, "", Scope.BATCH)
players = TABLES.add("players", PLAYER, "players", Scope.BATCH)  # one for each seat, then the learner
pairs = TABLES.add("pairs", PAIR, "n n", Scope.BATCH)
places = TABLES.add("places", PLACE, "n", Scope.BATCH)
neighbours = TABLES.add("neighbours", np.int16, "n degree", Scope.BATCH)
cost_tables = TABLES.add("cost_tables", np.float64, "tables d d", Scope.BATCH)
allowed_sets = TABLES.add("allowed_sets", np.int64, "sides d words", Scope.BATCH)  # two sides for each table

# What episodes are dealt from.
tightnesses = TABLES.add("tightnesses", np.float64, "tightnesses", Scope.BATCH)
eligible = TABLES.add("eligible", np.int32, "eligible", Scope.BATCH)
people = TABLES.add("people", PERSON, "people", Scope.BATCH)
given_available = TABLES.add("given_available", np.bool_, "given d", Scope.BATCH)
given_costs = TABLES.add("given_costs", np.float64, "given d", Scope.BATCH)
given_prices = TABLES.add("given_prices", np.float64, "priced d kinds", Scope.BATCH)

# Private: row i is what agent i knows.
agents = TABLES.add("agents", AGENT, "n")
slots = TABLES.add("slots", SLOT_STATE, "n d")
peers = TABLES.add("peers", PEER_STATE, "n n")
value_sets = TABLES.add("value_sets", VALUE_SETS, "n words")
heard_sets = TABLES.add("heard_sets", np.uint32, "n n words")
# A large batch is as fast as it is small, so amounts that are all 0 get no layer.
prices = TABLES.add("prices", np.float64, "price_layers n d", Scope.GAME)
costs = TABLES.add("costs", np.float64, "cost_layers n d", Scope.GAME)
counts = TABLES.add("counts", COUNTS, "n", Scope.GAME)

# The move on offer: its legal values, and what its nogood would name and reveal.
legal = TABLES.add("legal", np.int64, "words", Scope.GAME)
named = TABLES.add("named", np.int16, "n", Scope.GAME)
exposed = TABLES.add("exposed", np.int64, "words", Scope.GAME)

events = TABLES.add("events", EVENT, "events", Scope.GAME)
