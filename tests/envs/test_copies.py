"""Every environment returns fresh arrays, and survives being copied in mid-episode."""

import copy
import os
import pickle
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import udiscp_gym
from tests.engine.playing import PROTOCOLS, random_actions
from tests.envs.driving import arrays_in, as_data, lowest_move, make, make_vec


class Driver:
    """Plays an environment at random, through as many episodes as it takes."""

    def __init__(self, env):
        self.env, self.rng = env, np.random.default_rng(0)
        self.last = env.reset(seed=2)

    def play(self, steps):
        return [as_data(self.step()) for _ in range(steps)]

    def events(self):
        return getattr(self.env, "unwrapped", self.env).events()


class Batched(Driver):
    def step(self):
        self.last = self.env.step(random_actions(self.last[-1]["action_mask"], self.rng))
        return self.last


class Single(Batched):
    def step(self):
        if "outcome" not in self.last[-1]:
            return super().step()
        self.last = self.env.reset()
        return self.last


class Parallel(Driver):
    def step(self):
        actions = {
            agent: random_actions(info["action_mask"], self.rng) for agent, info in self.last[-1].items()
        }
        self.last = self.env.step(actions) if self.env.agents else self.env.reset()
        return self.last


class Turns(Driver):
    def step(self):
        if not self.env.agents:
            self.env.reset()
        _, _, terminated, _, info = shown = self.env.last()
        self.env.step(None if terminated else random_actions(info["action_mask"], self.rng))
        return shown


DRIVERS = {
    "single": lambda **settings: Single(make(**settings)),
    "vector": lambda **settings: Batched(make_vec(3, **settings)),
    "batched": lambda **settings: Batched(udiscp_gym.batched_env(3, **settings)),
    "parallel": lambda **settings: Parallel(udiscp_gym.parallel_env(**settings)),
    "aec": lambda **settings: Turns(udiscp_gym.env(**settings)),
}
COPIERS = {
    "deepcopy": copy.deepcopy,
    "pickle": lambda value: pickle.loads(pickle.dumps(value, pickle.HIGHEST_PROTOCOL)),
    "cloudpickle": lambda value: pickle.loads(cloudpickle.dumps(value)),
}

PLAY_ON = """
import pickle, sys
pickle.dump([driver.play(25) for driver in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
"""


def under_way(kind, protocol, **settings):
    driver = DRIVERS[kind](protocol=protocol, n_agents=3, n_slots=4, max_rounds=4, record=True, **settings)
    driver.play(2)
    return driver


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("kind", DRIVERS)
def test_a_copy_goes_on_identically_and_apart(kind, protocol):
    driver = under_way(kind, protocol)
    copies = [copier(driver) for copier in COPIERS.values()]
    expected = driver.play(25)
    for duplicate in copies:
        assert duplicate.play(25) == expected
        assert duplicate.events() == driver.events()


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_keeps_its_python_partners(copier):
    driver = under_way("single", "abt", partners=[lowest_move, "abtu", lowest_move])
    assert COPIERS[copier](driver).play(25) == driver.play(25)


def test_a_copy_goes_on_identically_in_another_process():
    drivers = [under_way(kind, protocol) for kind in DRIVERS for protocol in PROTOCOLS]
    drivers.append(under_way("single", "abt", partners=lambda observation, mask: int(mask.argmax())))
    child = subprocess.run(
        [sys.executable, "-c", PLAY_ON],
        input=cloudpickle.dumps(drivers),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        check=True,
    )
    assert pickle.loads(child.stdout) == [driver.play(25) for driver in drivers]


def test_a_pickle_from_an_engine_with_other_tables_is_refused(monkeypatch):
    env = make()
    pickled, tables = pickle.dumps(env), env.unwrapped.settings.scenario.protocol.tables
    monkeypatch.setattr(tables, "tables", tables.tables[1:])
    with pytest.raises(udiscp_gym.InputError, match="another version"):
        pickle.loads(pickled)


@pytest.mark.parametrize("kind", DRIVERS)
def test_every_call_returns_fresh_arrays_and_infos(kind):
    driver = under_way(kind, "abt")
    steps = [driver.step() for _ in range(12)]
    assert len({id(step[-1]) for step in steps}) == len(steps)
    for earlier, later in combinations(map(arrays_in, steps), 2):
        assert not any(np.shares_memory(a, b) for a in earlier for b in later)


@pytest.mark.parametrize("kind", ["single", "vector"])
def test_writing_into_what_was_returned_changes_nothing(kind):
    driver, untouched = under_way(kind, "abt"), under_way(kind, "abt")
    for array in arrays_in([driver.last, driver.env.unwrapped.action_masks()]):
        array[...] = 0
    assert driver.env.unwrapped.action_masks().tolist() == untouched.last[-1]["action_mask"].tolist()
    driver.last = untouched.last
    assert driver.play(5) == untouched.play(5)
