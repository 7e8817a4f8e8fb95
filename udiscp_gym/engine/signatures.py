"""How the engine calls referees and compiled policies."""

from numba import types

from udiscp_gym.engine._runtime.jit import caller
from udiscp_gym.engine.state import GAME_TYPE

_VECTOR = types.float32[::1]
_BLOCKS = types.float32[:, ::1]

TICK = types.void(GAME_TYPE)  # start(game) and tick(game)
APPLY = types.void(GAME_TYPE, types.int64, types.int64)  # apply(game, agent, action)
OBSERVE = types.void(
    GAME_TYPE, types.int64, _VECTOR, _BLOCKS, _BLOCKS
)  # observe(game, agent, me, slots, peers)
POLICY = types.int64(_VECTOR, _BLOCKS, types.boolean[::1], types.float64)  # policy(me, slots, mask, draw)

call_tick, call_apply, call_observe, call_policy = map(caller, (TICK, APPLY, OBSERVE, POLICY))
