"""Replays episodes with every hand that the learner might have held, and weighs how each would sound.

Where the learner's policy gives probabilities, a world branches into one for each move that it might make.
The result is exact for as long as the branches fit, which they do where what was heard fixes the moves.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.engine import driver, lineup
from udiscp_gym.engine._runtime.jit import kernel
from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.block import Block
from udiscp_gym.engine.lineup import Lineup, Memories
from udiscp_gym.engine.overhearing import replaying
from udiscp_gym.engine.overhearing.replaying import FRESH, WORLD
from udiscp_gym.engine.overhearing.sounds import Sounds
from udiscp_gym.engine.runner import Runner
from udiscp_gym.game.declared import Declared
from udiscp_gym.game.policy import Policy
from udiscp_gym.game.scenario import Scenario

_WORLDS_AT_ONCE = 2048  # more would not stay in the processor's cache
_ROOM_TO_BRANCH = 4
_RAW = f"V{WORLD.itemsize}"  # numpy copies records field by field, and bytes at once


class TooManyBranches(Exception):
    """What was heard leaves the policy's moves open."""


class Starts(NamedTuple):
    """What fixes the next episode of each game."""

    seeds: NDArray[np.uint64]
    episodes: NDArray[np.int64]
    counts: NDArray[Any]

    @classmethod
    def of(cls, batch: Batch) -> "Starts":
        return cls(
            batch.games["seed"].copy(), batch.games["next_episode"].copy(), batch.tables["counts"].copy()
        )


class Replays:
    """`variants` is the number of sets of draws with which each hand is replayed. 0 branches instead.

    The sets are shifts of the true one that form a group, so nothing tells which of them is true.
    """

    def __init__(self, scenario: Scenario, learner: Policy, variants: int) -> None:
        self.scenario, self.variants, self.n_hands = scenario, variants, 2**scenario.n_slots
        self.lineup = Lineup(scenario, learner, all_seats=False, honest=False)
        self.episodes_at_once = max(1, _WORLDS_AT_ONCE // (self.n_hands * max(variants, 1)))
        self._room = _WORLDS_AT_ONCE * (1 if variants else _ROOM_TO_BRANCH) + 1
        self.block = Block(scenario, self.lineup, self.episodes_at_once + 2 * self._room, log_limit=0)
        self._extend = Runner(replaying.extend, replaying.EXTEND, self.block)
        self._deal = kernel(replaying.deal_first, replaying.DEAL)
        self._digest = kernel(replaying.digest, replaying.DIGEST)
        layout = scenario.layout
        self._questions = (
            np.empty((self._room, layout.size), np.float32),
            np.empty((self._room, layout.n_actions), bool),
            np.empty(self._room, driver.REPORT),
        )
        self._memories = {
            place: Memories(policy, scenario, self.block.plan.n_games)
            for place, policy in enumerate(self.lineup.policies)
            if policy and policy.keeps_state
        }

    def weigh(
        self, starts: Starts, sounds: Sounds, first: int, count: int, depth: int = 1
    ) -> NDArray[np.float64]:
        """For `count` episodes from `first`: by episode, depth and hand, the chance of sounding the same.

        That is the last entry along the depth. An earlier one, k, is the chance of differing after k records.
        """
        chosen, games = slice(first, first + count), self.block.games
        games["seed"][:count], games["next_episode"][:count] = starts.seeds[chosen], starts.episodes[chosen]
        self.block.tables["counts"][:count] = starts.counts[chosen]
        self._deal(games, count)
        heard = (
            sounds.records,
            sounds.starts[first : first + count + 1],
            *(column[chosen] for column in sounds[2:]),
        )
        weights, variants = np.zeros((count, depth, self.n_hands)), max(self.variants, 1)
        n_worlds = count * variants * self.n_hands
        for start in range(0, n_worlds, _WORLDS_AT_ONCE):
            numbers = np.arange(start, min(start + _WORLDS_AT_ONCE, n_worlds), dtype=np.int32)
            worlds = np.zeros(len(numbers), WORLD)
            worlds["weight"], worlds["action"], worlds["hand"] = (
                1 / variants,
                FRESH,
                numbers & (self.n_hands - 1),
            )
            rest = numbers >> self.scenario.n_slots
            worlds["episode"] = worlds["source"] = rest // variants
            worlds["variant"] = rest % variants
            self._play_out(worlds, heard, weights)
        return weights

    def _play_out(self, worlds: Any, heard: Any, weights: Any) -> None:
        halves, states = [self.episodes_at_once, self.episodes_at_once + self._room], {}  # type: ignore[var-annotated]
        generation = 0
        while waiting := self._extend(worlds, halves[0], heard, self._questions, weights):
            if waiting < 0:
                raise TooManyBranches
            alive = worlds["place"] >= 0
            self._carry_memories(worlds, alive, states)
            worlds, generation = worlds.view(_RAW)[alive].view(WORLD), generation + 1
            if not (self.variants or self._memories) and (generation > 3 or waiting > _WORLDS_AT_ONCE):
                self._merge(worlds)
            worlds, states = self._branch(worlds)
            halves.reverse()

    def _merge(self, worlds: Any) -> None:
        """Unheard moves may lead to one state by several ways. One such world takes all their weight."""
        digests = np.empty(len(worlds), np.uint64)
        self._digest(self.block.games, worlds, digests)
        _, firsts, kinds = np.unique(digests, return_index=True, return_inverse=True)
        totals = np.bincount(kinds, worlds["weight"])
        worlds["weight"] = 0
        worlds["weight"][firsts] = totals

    def _branch(self, worlds: Any) -> tuple[Any, dict[int, Any]]:
        """The worlds after each one's next move, and what the recurrent policies then remember."""
        parts, states, count = [], {}, 0
        controllers = self._questions[2]["controller"][: len(worlds)] * (worlds["weight"] > 0)
        for place, policy in enumerate(self.lineup.policies):
            if policy is None or not len(rows := np.flatnonzero(controllers == 1 + place)):
                continue
            parents, actions, chances, after = self._moves(place, policy, worlds, rows)
            children = worlds.view(_RAW)[parents].view(WORLD)
            children["source"], children["action"] = children["place"], actions
            children["weight"] *= chances
            if after is not None:
                states[place] = (count + np.arange(len(parents)), self._questions[2]["agent"][parents], after)
            parts.append(children.view(_RAW))
            count += len(children)
        return np.concatenate(parts or [worlds.view(_RAW)[:0]]).view(WORLD), states

    def _moves(self, place: int, policy: Policy, worlds: Any, rows: Any) -> tuple[Any, Any, Any, Any]:
        observations, masks, reports = self._questions
        games, members, draws = worlds["place"][rows], reports["agent"][rows], reports["draw"][rows]
        question, states = (observations[rows], masks[rows]), None
        firsts: Any
        copies: Any
        if memories := self._memories.get(place):
            states = memories.recall(
                games, members, self.block.tables["accounts"]["decisions"][games, members] == 0
            )
        if place == self.lineup.learner and not self.variants and isinstance(policy, Declared):
            parents, actions, chances, states = policy.branches(*question, states)
            return rows[parents], actions, chances, states
        if place == self.lineup.learner:
            draws = _shifted(draws, worlds["variant"][rows], max(self.variants, 1))
            firsts = copies = slice(None)
        else:  # a partner cannot tell apart the hands that sound alike, so it is asked once for them all
            firsts, copies = _runs(*question, draws, *([] if states is None else [states]))
        asked: Any = [part if part is None else part[firsts] for part in (*question, draws, states)]
        actions, states = lineup.answer(policy, *asked)
        what = f"the action of policy {policy.name!r}"
        actions = lineup.checked_actions(actions, len(asked[0]), masks.shape[1], what)
        return rows, actions[copies], 1.0, None if states is None else np.asarray(states)[copies]

    def _carry_memories(self, worlds: Any, alive: Any, states: dict[int, Any]) -> None:
        for place, memories in self._memories.items():
            memories.states[worlds["place"][alive]] = memories.states[worlds["source"][alive]]
            if place in states:
                children, members, after = states[place]
                kept = alive[children]
                memories.keep(worlds["place"][children[kept]], members[kept], np.asarray(after)[kept])


def _runs(*columns: Any) -> tuple[Any, Any]:
    """The first of each run of equal rows, and the run that each row is in."""
    starts = np.arange(len(columns[0])) == 0
    for column in columns:
        starts[1:] |= (column[1:] != column[:-1]).any(axis=tuple(range(1, column.ndim)))
    return np.flatnonzero(starts), starts.cumsum() - 1


def _shifted(draws: Any, variants: Any, n_variants: int) -> Any:
    """Each decision has an odd stride of its own, taken from low bits of its draw, which no shift changes."""
    strides = 2 * ((draws * 2**30).astype(np.int64) % n_variants) + 1
    return (draws + variants * strides % n_variants / n_variants) % 1
