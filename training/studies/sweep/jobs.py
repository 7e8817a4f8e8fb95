"""The two kinds of job. Each carries all that it needs, so a worker reads no file of the user's."""

import copy
import dataclasses
import hashlib
import json
import os
import platform
import threading
import time
import traceback
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import udiscp_gym
from udiscp_gym import InputError, Settings
from udiscp_policies import NetworkPolicy
from udiscp_training.evaluation import warm_up
from udiscp_training.evaluation.comparison import compare
from udiscp_training.learning.config import TrainConfig

FORMAT, VERSION = "sweep-job", 1
Player = str | NetworkPolicy  # a built-in policy's name, or a network from `named_by_content`
# The warm-up episodes after which agreementProb is recorded.
WARM_UP_STOPS = np.unique(np.geomspace(1, warm_up.EPISODES, 30).round().astype(int)).tolist()
# Training seeds the process's global generators, so two jobs in one process would disturb each other.
_ONE_AT_A_TIME = threading.Lock()


class Outcome(NamedTuple):
    result: dict[str, Any]
    timing: dict[str, Any]
    policy: NetworkPolicy | None = None
    error: str | None = None


@dataclass(frozen=True)
class World:
    """Settings, and what stands for them in a key. That is worked out once, since a problem may be large."""

    settings: Settings
    description: dict[str, Any]

    @classmethod
    def of(cls, settings: Settings) -> "World":
        return cls(settings, settings.to_dict(embed_problem=False))


@dataclass(frozen=True)
class TrainJob:
    world: World
    config: TrainConfig

    @cached_property
    def key(self) -> str:
        return digest(self.describe())

    def describe(self) -> dict[str, Any]:
        return _description("train", self.world, config=dataclasses.asdict(self.config))

    def run(self) -> tuple[dict[str, Any], NetworkPolicy | None]:
        from udiscp_training.learning.train import train

        policy, log = train(self.world.settings, self.config)
        return {"log": log}, policy


@dataclass(frozen=True)
class EvaluateJob:
    world: World
    player: Player
    among_itself: bool
    episodes: int
    seed: int

    @cached_property
    def key(self) -> str:
        return digest(self.describe())

    def describe(self) -> dict[str, Any]:
        name = self.player if isinstance(self.player, str) else self.player.name
        playing = {"among_itself": self.among_itself, "episodes": self.episodes, "seed": self.seed}
        return _description("evaluate", self.world, policy=name, **playing)

    def run(self) -> tuple[dict[str, Any], NetworkPolicy | None]:
        settings, agreement_prob = _warmed_up(self.world.settings, self.seed)
        players = {"player": self.player}
        paired = compare(
            players, settings, self.episodes, self.seed, False, self.among_itself, with_ceiling=False
        )
        played, gain = paired.evaluations["player"], paired.gain("player").as_json("gain_over_u_solver")
        return {**played.to_dict(), **gain, "agreement_prob": agreement_prob}, None


Job = TrainJob | EvaluateJob


def perform(job: Job, release: str) -> Outcome:
    """What a worker runs. A failure comes back as text, since not every exception can be pickled."""
    try:
        if release != udiscp_gym.__version__:
            raise InputError(f"the worker has udiscp-gym {udiscp_gym.__version__}, and the driver {release}")
        with _ONE_AT_A_TIME:
            started = time.perf_counter()
            result, policy = job.run()
            timing = {"seconds": time.perf_counter() - started, "worker": f"{platform.node()}:{os.getpid()}"}
        json.dumps(result, allow_nan=False)  # a figure that cannot be stored fails this job alone
    except InputError as error:
        return Outcome({}, {}, error=str(error))
    except Exception:
        return Outcome({}, {}, error=traceback.format_exc().rstrip())
    return Outcome(result, timing, policy)


def named_by_content(policy: NetworkPolicy) -> NetworkPolicy:
    """A policy enters a key by its name. This one's follows from all that decides its moves."""
    weights = {name: hashlib.sha256(array.tobytes()).hexdigest() for name, array in policy.weights.items()}
    form = [policy.architecture, policy.width, policy.masked, vars(policy.layout)]
    named = copy.copy(policy)
    named.name = f"network-{digest([form, weights])}"
    return named


def digest(description: Any) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:32]


def _description(kind: str, world: World, **more: Any) -> dict[str, Any]:
    made_by = {"release": udiscp_gym.__version__, "job_version": VERSION}
    return {"kind": kind, **made_by, "settings": world.description, **more}


def _warmed_up(settings: Settings, seed: int) -> tuple[Settings, list[float]]:
    """The settings that `evaluate` would arrive at, and the seats' mean agreementProb on the way."""
    if not warm_up.needs_warm_up(settings):
        return settings, []
    history = list(warm_up.learn_counts(settings, seed))
    curve = [float(np.mean(history[stop - 1].probabilities)) for stop in WARM_UP_STOPS]
    return settings.replace(agreement_prob=history[-1]), curve
