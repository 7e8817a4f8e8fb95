"""As plain Python, where numpy checks every index, the engine plays as it does compiled."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.engine.playing import POLLS, PROTOCOLS
from tests.engine.playthroughs import playthrough
from tests.problems import random_problem, wide_problem
from udiscp_gym import DIFFERENT, EQUAL, InputError, Problem
from udiscp_gym.protocols.kit import record

# The last agent's nogood names two agents that share no constraint.
NEEDS_A_NEW_LINK = Problem([[1, 0], [1, 0], [1, 1]], [(0, 2, EQUAL), (1, 2, DIFFERENT)])

CHILD = """
import json, numba
from tests.engine.test_without_jit import episodes
assert numba.config.DISABLE_JIT
print(json.dumps(episodes()))
"""


def episodes():
    rng, played = np.random.default_rng(0), {}
    graphs = [random_problem(rng, costs="thousandths", max_agents=5, max_slots=3) for _ in range(3)]
    graphs += [NEEDS_A_NEW_LINK, wide_problem(rng, 65)]
    for protocol in PROTOCOLS:
        plain_and_u = [protocol, f"{protocol}u", "thriftyu"]
        played[protocol] = playthrough(protocol, 2, partners=plain_and_u, n_agents=3, n_slots=9, max_rounds=3)
        for index, problem in enumerate(graphs):
            partners = "random" if index % 2 else protocol
            played[f"{protocol} {index}"] = playthrough(
                protocol, 1, problem=problem, partners=partners, max_rounds=4
            )
    for d in (20, 33, 70):  # only the last slot is common, so every word of a set is needed
        two = Problem(
            [np.arange(d) % 2 == (d - 1) % 2, (np.arange(d) % 2 != (d - 1) % 2) | (np.arange(d) == d - 1)]
        )
        for protocol in (*PROTOCOLS, *POLLS):
            played[f"{protocol} {d}"] = playthrough(protocol, 1, problem=two, partners=protocol, max_rounds=3)
    for protocol in ("syncbt", "abt"):
        calendar = {"n_people": 9, "n_meetings": 3, "n_slots": 35, "remorse": 1, "partners": "random"}
        played[f"{protocol} calendar"] = playthrough(protocol, 1, **calendar)
    return played


@pytest.mark.slow
def test_the_same_transcripts_and_observations():
    child = subprocess.run(
        [sys.executable, "-c", CHILD],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        check=True,
        timeout=300,
    )
    interpreted = json.loads(child.stdout)
    for name, compiled in episodes().items():
        assert interpreted[name].splitlines() == compiled.splitlines(), name
    for kind in ("nogood", "add-link", "improve", "cost", "threshold", "terminate"):
        assert any(f"deliver {kind}" in text for text in interpreted.values()), kind


def test_a_field_that_numpy_would_hide_is_refused():
    with pytest.raises(InputError, match="'size'"):
        record(size=np.int16)
