"""Episodes to draw."""

import dataclasses
from pathlib import Path

import numpy as np

from udiscp_gym import Problem, Settings, Transcript, example_path
from udiscp_gym.engine.batch import Batch
from udiscp_gym.problems.problem import Meeting
from udiscp_gym.transcripts.beliefs import Belief

# The paper's meeting under plain ABT, as the first release wrote it. It must never be regenerated.
MEETING = Path(__file__).with_name("meeting-v1.json")
PROTOCOLS = ("syncbt", "abt", "dsa", "dbo", "adopt")
HOSTILE = ("=1+1", "<b>x</b>", "</script><!--", "$\\x$", "\x1b[31mred\n", "_\"'><img src=x>\ud800")
SHOWN = (*HOSTILE[:4], "\\x1b[31mred\\n", "_\"'><img src=x>\\ud800")


def whole(policy, seed=0, **settings):
    """An episode with one policy in every seat."""
    batch = Batch(Settings(partners=policy, **settings), learner=policy, log=True)
    batch.reset(seed)
    return Transcript.of(batch)


def opening(seed=0, **settings):
    """An episode up to the learner's first decision."""
    batch = Batch(Settings(**settings), log=True)
    batch.reset(seed)
    return Transcript.of(batch)


def hostile(**more):
    available = ~np.eye(len(HOSTILE), dtype=bool)
    problem = Problem(available, agents=HOSTILE, slots=HOSTILE, name=HOSTILE[2] + HOSTILE[4], **more)
    return whole("abt", problem=problem)


def hostile_calendar():
    return hostile(agenda=[Meeting(HOSTILE[:2], 5, name) for name in HOSTILE])


def week(policy="abt", seed=0, **settings):
    """The example calendar."""
    return whole(policy, seed, problem=example_path("calendar"), **settings)


def scripted(moves, **settings):
    """The paper's meeting under syncbt, with these moves made in turn."""
    chosen = Settings("syncbt", problem=example_path("meeting"), **settings)
    batch = Batch(chosen, all_seats=True, log=True)
    step = batch.reset(0)
    for move in moves:
        batch.step_one(move, step)
    return Transcript.of(batch)


def two_lies():
    """A1 proposes 8 am and A2 denies having it. Then A1 denies 10 am, its last slot."""
    return scripted([0, 3, 3], remorse=[2, 0.5, 1])


def believed():
    """A2 accepts 8 am in the third step, which an eavesdropper hears in the fourth."""
    transcript = scripted([0, 0, 3])
    heard = [index + 1 for index, event in enumerate(transcript.events) if event.event == "deliver"]
    chances = ((1.0, 0.7, 0.7), (1.0, 0.25, 0.7))
    belief = Belief(1, 0.7, "exact", tuple(heard[1:3]), chances, (1.0, 1.5), (0.88, 0.95))
    return dataclasses.replace(transcript, beliefs=(belief,))
