"""Exhaustive expectimax over the real engine. It knows nothing of beliefs, proposals or slot order."""

from collections import defaultdict
from itertools import product

import numpy as np

from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes


class Worlds:
    """Every table of availability, each with its chance, as one game of a batch.

    The generator is left to deal them: seeds are tried until each table has come up. So prices must be fixed.
    """

    def __init__(self, settings):
        scenario = settings.scenario
        n, d = scenario.n_agents, scenario.n_slots
        self.tables = np.array(list(product([False, True], repeat=n * d)))
        n_open = self.tables.sum(axis=1)
        self.chances = np.mean(
            [(1 - t) ** n_open * t ** (n * d - n_open) for t in scenario.tightness], axis=0
        )
        self.settings = settings.replace(tightness=0.5)  # deals every table about as often
        self.seeds = _seeds_that_deal(self.settings, self.tables)
        self._batch = Batch(self.settings, len(self.tables))
        self._idle = d + codes.INTERRUPT

    def best_value(self):
        return self._best([], np.flatnonzero(self.chances))

    def value_of(self, policy):
        """The exact expected utility of a policy."""
        possible, step = self.chances > 0, self._replay([])
        utilities, running = np.zeros(len(possible)), possible.copy()
        while running.any():
            actions = np.full(len(running), self._idle)
            actions[running] = policy.act(step.observations[running], step.masks[running], None)
            assert step.masks[running, actions[running]].all()
            step = self._batch.step(actions)
            utilities[running] += step.rewards[running, 0]
            running &= step.reports["outcome"] == codes.RUNNING
        return self.chances @ utilities

    def first_observations(self):
        """Each distinct one, with the best expected utility given it."""
        step = self._replay([])
        for games in _alike(step, np.flatnonzero(self.chances)):
            yield step.observations[games[0]], self._best([], games) / self.chances[games].sum()

    def _replay(self, actions):
        step = self._batch.reset(self.seeds)
        for action in actions:
            step = self._batch.step(np.full(len(self.seeds), action))
        return step

    def _best(self, actions, games):
        """The most that these games can add to the expectation. Games that look alike get one action."""
        step = self._replay(actions)
        return sum(
            max(self._after([*actions, action], alike) for action in np.flatnonzero(step.masks[alike[0]]))
            for alike in _alike(step, games)
        )

    def _after(self, actions, games):
        step = self._replay(actions)
        running = games[step.reports["outcome"][games] == codes.RUNNING]
        return self.chances[games] @ step.rewards[games, 0] + (
            self._best(actions, running) if len(running) else 0
        )


def _alike(step, games):
    groups = defaultdict(list)
    for game in games:
        groups[step.observations[game].tobytes()].append(game)
    return [np.array(group) for group in groups.values()]


def _seeds_that_deal(settings, tables):
    batch = Batch(settings, 20 * len(tables))
    batch.reset(0)
    dealt = batch.deals().available.reshape(batch.n_games, -1)
    seed_of = {table.tobytes(): seed for seed, table in enumerate(dealt)}
    return [seed_of[table.tobytes()] for table in tables]
