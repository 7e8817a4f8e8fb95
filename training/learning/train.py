"""Trains a policy, and keeps the run's folder up to date."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import torch
from stable_baselines3.common.logger import Logger

import udiscp_gym
from udiscp_gym import InputError, Settings
from udiscp_gym.base.storage import PathLike, write_atomically
from udiscp_policies import NetworkPolicy
from udiscp_policies.networks import network
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.learning import checkpoints
from udiscp_training.learning.algorithms import make_model
from udiscp_training.learning.checkpoints import Checkpoint
from udiscp_training.learning.config import TrainConfig
from udiscp_training.learning.monitor import COLUMNS, Monitor
from udiscp_training.learning.torch_policies import network_of
from udiscp_training.support import progress
from udiscp_training.support.folders import claim_folder
from udiscp_training.support.seeds import derive_seed
from udiscp_training.support.torch_threads import one_thread


class Trained(NamedTuple):
    policy: NetworkPolicy
    log: list[dict[str, float]]  # the learning curve; see monitor.COLUMNS


def train(
    settings: Settings | None = None,
    config: TrainConfig | None = None,
    out: PathLike | None = None,
    *,
    resume: bool = False,
    show_progress: bool = False,
    bar_position: int = 0,
) -> Trained:
    """With `out`, writes policy.npz, log.csv and checkpoint.npz there every few seconds.

    `resume` goes on from that checkpoint, if there is one. Only the number of steps may then differ.
    """
    settings, config = settings or Settings(), config or TrainConfig()
    run = Checkpoint(settings.to_dict(), config, 0, [], {})
    if resume and out is not None and Path(out, checkpoints.FILE_NAME).exists():
        run = _continued(Checkpoint.load(out), run)
    with one_thread(), _unchecked_distributions():
        model = make_model(warmed_up(settings, derive_seed(config.seed, "training")), config, run.steps)
        model.set_logger(Logger(None, []))  # SB3's default one makes a temporary folder
        if run.arrays:
            checkpoints.restore(model.policy, run.arrays)
            model.num_timesteps = run.steps
        elif out is not None:
            claim_folder(out, "train")

        def save() -> None:
            if out is not None:
                _save(Path(out), run, model, settings)

        save()
        label = f"training ({settings.scenario.protocol.name})"
        done = min(run.steps, config.steps)
        with progress.bar(
            config.steps, label, " steps", show_progress, initial=done, position=bar_position
        ) as bar:
            monitor = Monitor(run.log, config.games * config.rollout, bar, save)
            model.learn(config.steps - done, monitor, log_interval=None, reset_num_timesteps=False)
        save()
    return Trained(_policy(model, settings, config), run.log)


def _continued(saved: Checkpoint, wanted: Checkpoint) -> Checkpoint:
    before, now = ({**run.settings, **asdict(run.config), "steps": 0} for run in (saved, wanted))
    if changed := sorted(name for name in before.keys() | now.keys() if before.get(name) != now.get(name)):
        raise InputError(f"cannot resume: the run was started with another {', '.join(changed)}")
    return replace(saved, config=wanted.config)


def _policy(model: Any, settings: Settings, config: TrainConfig) -> NetworkPolicy:
    return NetworkPolicy(
        {
            name: tensor.numpy().copy()
            for name, tensor in network_of(model.policy).layers.state_dict().items()
        },
        config.network,
        config.width,
        settings.scenario.layout,
        masked=config.algorithm == "maskable-ppo",
        settings=settings.to_dict(embed_problem=False),
        training={**asdict(config), "steps_done": model.num_timesteps, "release": udiscp_gym.__version__},
    )


def _save(folder: Path, run: Checkpoint, model: Any, settings: Settings) -> None:
    replace(run, steps=model.num_timesteps, arrays=checkpoints.arrays_of(model.policy)).save(folder)
    _policy(model, settings, run.config).save(folder / network.FILE_NAME)
    lines = [COLUMNS, *([row[column] for column in COLUMNS] for row in run.log)]
    write_atomically(folder / "log.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))


@contextlib.contextmanager
def _unchecked_distributions() -> Iterator[None]:
    """Torch otherwise validates every batch of scores."""
    distribution = torch.distributions.Distribution
    validating = distribution._validate_args
    distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        distribution.set_default_validate_args(validating)
