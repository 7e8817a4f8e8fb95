"""Plays rules that each hold one mistake, and prints the errors. It is meant for the checking mode."""

import json

import gymnasium as gym

from udiscp_gym import InputError
from udiscp_gym.engine.compiling import require, rule
from udiscp_policies.compiled import CompiledPolicy


@rule
def price_of(slots, j):
    return slots[j, 1]


@rule
def past_the_end(me, slots, mask, draw):
    return int(price_of(slots, len(slots)))


@rule
def before_the_start(me, slots, mask, draw):
    return int(price_of(slots, -len(slots) - 1))


@rule
def raises(me, slots, mask, draw):
    raise ValueError("no idea")


@rule
def requires(me, slots, mask, draw):
    require(draw > 1, "the draw is too small")
    return 0


def error_of(**arguments):
    try:
        gym.make("UDisCSP-DMS-v0", seat=1, **arguments).reset(seed=0)
    except InputError as error:
        return str(error)
    return None


if __name__ == "__main__":
    policies = (past_the_end, before_the_start, raises, requires)
    print(json.dumps({each.__name__: error_of(partners=CompiledPolicy("mine", each)) for each in policies}))
