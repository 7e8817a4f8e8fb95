"""A policy of your own, with memory. `own-sweep.yaml` sets it beside ours as `my_policy:two_strikes`."""

import numpy as np

import udiscp_gym


class Strikes(udiscp_gym.RecurrentPolicy):
    """Waits where it may, else takes the cheapest move, and leaves after paying for `limit` of them."""

    def __init__(self, limit):
        self.limit = limit

    def initial_state(self):
        return np.zeros(1)  # the moves that it has paid for

    def step(self, observations, masks, draws, states):
        me, slots, _ = udiscp_gym.parts(observations)
        free = np.full(len(masks), -1)  # so that WAIT comes first
        prices = np.where(masks[:, :-1], np.column_stack([slots["price"], me["nogood_price"], free]), np.inf)
        pays = prices.min(axis=1) > 0
        leaves = pays & (states[:, 0] >= self.limit)
        return np.where(leaves, masks.shape[1] - 1, prices.argmin(axis=1)), states + pays[:, None]


two_strikes = Strikes(2)
