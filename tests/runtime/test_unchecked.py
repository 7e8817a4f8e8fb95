"""What users run: code without the checks, then a build with the batch's constants. Both play alike."""

import hashlib
import json

import numpy as np
import pytest

from tests.engine.playing import random_actions
from tests.runtime.processes import compiles, python
from udiscp_gym import Settings
from udiscp_gym.engine.batch import Batch
from udiscp_gym.problems.generators import Colouring

GRAPHS = [Colouring(5, 3, 6)(np.random.default_rng(seed)) for seed in range(3)]
GAMES = [
    {"partners": {"abtu": 2, "random": 1}, "remorse": 1},
    {"partners": "informed", "n_meetings": 4, "role": "any"},
    {"partners": "dsau", "problem": GRAPHS},
]


def digests(specialise):
    for game in GAMES:
        batch, rng, digest = Batch(Settings(**game), 64), np.random.default_rng(0), hashlib.sha256()
        step, generic = batch.reset(0), batch._runner._kernel
        for count in range(60):
            if count == 20 and specialise:
                batch._runner.specialise()
                assert batch._runner._kernel is not generic
            step = batch.step(random_actions(step.masks, rng))
            digest.update(b"".join(part.tobytes() for part in step[:3]))
        yield digest.hexdigest()


@compiles
@pytest.mark.slow
def test_the_same_steps():
    child = python("-m", __name__, UDISCP_CHECK=0)
    assert json.loads(child.stdout) == list(digests(specialise=False))


if __name__ == "__main__":
    print(json.dumps(list(digests(specialise=True))))
