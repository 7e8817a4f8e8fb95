"""A compiled policy plays the code that it was given, in this process and in a copy."""

import copy
import importlib
import pickle
import sys
from typing import NamedTuple

import gymnasium as gym
import numba
import numpy as np
import pytest
from numba import types

from tests.runtime.processes import compiles, python
from udiscp_gym import InputError
from udiscp_gym.engine import driver
from udiscp_gym.engine.compiling import freeze, kernel, rule
from udiscp_policies import get_policy
from udiscp_policies.compiled import CompiledPolicy

CELL = """
from udiscp_gym.engine.compiling import rule

SHIFT = {shift}

@rule
def helper():
    return {base} + SHIFT

@rule
def middle():
    return helper()

@rule
def mine(me, slots, mask, draw):
    return middle()
"""
NUMBER = types.int64(types.int64)


@pytest.fixture(scope="module")
def move():
    observation, info = gym.make("UDisCSP-DMS-v0").reset(seed=0)
    return lambda policy: policy(observation, info["action_mask"], 0.5)


def notebook(source, names=None):
    names = names or {"__name__": "__main__"}
    exec(source, names)
    return names


def test_names_that_are_defined_again(move):
    names = notebook(CELL.format(base=1, shift=0))
    first = CompiledPolicy("first", names["mine"])
    notebook(CELL.format(base=2, shift=0), names)
    second = CompiledPolicy("second", names["mine"])
    assert move(second) == 2
    names["SHIFT"] = 3  # `mine` and `middle` stay the same objects
    third = CompiledPolicy("third", names["mine"])
    policies = [first, second, third]
    for copies in (policies, copy.deepcopy(policies), pickle.loads(pickle.dumps(policies))):
        assert [move(policy) for policy in copies] == [1, 2, 5]


def test_a_module_that_is_edited_and_reloaded(move, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "edited.py").write_text(CELL.format(base=1, shift=0))
    module = importlib.import_module("edited")
    monkeypatch.setitem(sys.modules, "edited", module)

    @rule
    def through_the_module(me, slots, mask, draw):
        return module.middle()

    old = [CompiledPolicy("old", function) for function in (module.mine, through_the_module)]
    (tmp_path / "edited.py").write_text(CELL.format(base=1, shift=3))
    importlib.reload(module)
    new = [CompiledPolicy("new", function) for function in (module.mine, through_the_module)]
    for policies in (old + new, pickle.loads(pickle.dumps(old + new))):
        assert [move(policy) for policy in policies] == [1, 1, 4, 4]


def test_closures_of_one_function(move):
    def playing(table):
        return CompiledPolicy("closure", rule(lambda me, slots, mask, draw: table[0]))

    table = np.array([1])
    first = playing(table)
    table[0] = 2
    assert (move(first), move(playing(table))) == (1, 2)


def test_a_helper_may_be_defined_after_the_policy(move):
    names = notebook(CELL.format(base=1, shift=0))
    helper = names.pop("helper")
    policy = CompiledPolicy("early", names["mine"])
    names["helper"] = helper
    assert move(policy) == 1


class Pair(NamedTuple):
    left: int
    right: int


class Swapped(NamedTuple):
    right: int
    left: int


def test_constants_that_compile_differently_have_different_digests():
    constants = [1, 1.0, True, np.int32(1), np.int64(1), np.float32(0.1), 0.1, 0.0, -0.0, "1", (1,), None]
    constants += [Pair(1, 2), Swapped(1, 2), Pair, Swapped, np.zeros(2), np.zeros((1, 2)), np.zeros(2, int)]
    constants += [min, max, np.minimum, np.float32, np.float64, types.int32, types.int64]
    frozen = [freeze((lambda held: lambda: held)(constant)) for constant in constants]
    assert len({each.digest for each in frozen}) == len(constants)
    assert all(each.lasting for each in frozen)


def test_all_of_the_engine_can_be_kept_on_disk():
    assert freeze(driver.play).lasting


@compiles
def test_helpers_of_numbas_own_kinds():
    allocating = numba.njit(lambda number: np.arange(number).sum())
    typed = numba.njit("int64(int64)")(lambda number: number + 1)
    function = rule(lambda number: allocating(number) + typed(number))
    assert kernel(function, NUMBER)(4) == 11
    assert not freeze(function).lasting  # `typed` is compiled already, from we cannot tell what
    inner = rule(lambda number: 2 * number)
    assert numba.njit(lambda number: inner(number))(4) == 8


@rule
def factorial(number):
    return 1 if number < 2 else number * factorial(number - 1)


@rule
def is_even(number):
    if number == 0:
        return 1
    return is_odd(number - 1)


@rule
def is_odd(number):
    if number == 0:
        return 0
    return is_even(number - 1)


def test_recursion():
    assert kernel(lambda number: factorial(number), NUMBER)(5) == 120
    assert [kernel(lambda n: is_even(n), NUMBER)(number) for number in (6, 7)] == [1, 0]


def test_a_built_in_policy_is_pickled_by_name():
    stored = pickle.dumps(get_policy("abtu"))
    assert b"utilitarian" in stored
    assert b"CodeType" not in stored


def test_a_policy_that_the_first_release_pickled(move):
    policy = CompiledPolicy.__new__(CompiledPolicy)
    policy.__setstate__({"name": "abt", "_home": ("udiscp_policies.satisfaction", "plain")})
    assert move(policy) == move(get_policy("abt"))


def test_something_else_than_a_function_is_refused():
    with pytest.raises(InputError, match="'mine' needs a function marked with @rule"):
        CompiledPolicy("mine", "abt")


def test_another_process_plays_a_pickled_environment_with_a_notebooks_partner(tmp_path):
    partner = CompiledPolicy("mine", notebook(CELL.format(base=1, shift=1))["mine"])
    env = gym.make("UDisCSP-DMS-v0", partners=partner)
    (tmp_path / "env").write_bytes(pickle.dumps(env))
    play = "[env.reset(seed=seed)[0].tolist() for seed in range(5)]"
    child = python(
        "-c", f"import pickle; env = pickle.load(open({str(tmp_path / 'env')!r}, 'rb')); print({play})"
    )
    assert child.stdout.strip() == str(eval(play, {"env": env}))
