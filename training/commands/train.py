"""Trains a policy, and writes policy.npz, log.csv and a checkpoint to a folder.

With --partners self, one shared policy learns in every seat.
"""

import argparse
import dataclasses
import shlex
from pathlib import Path
from typing import Any

from udiscp_gym.base.text import printable
from udiscp_policies.networks import network
from udiscp_training.commands import Output, options
from udiscp_training.learning import checkpoints
from udiscp_training.support import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", required=True, help="a new or empty folder")
    parser.add_argument(
        "--resume", action="store_true", help="go on from the checkpoint in DIR; options need not be repeated"
    )
    options.add_training(parser)
    options.add_game(parser)


def run(arguments: argparse.Namespace) -> Output:
    saved_settings: dict[str, Any] = {}
    saved_config: dict[str, Any] = {}
    if arguments.resume and Path(arguments.out, checkpoints.FILE_NAME).exists():
        saved = checkpoints.Checkpoint.load(arguments.out)
        saved_settings, saved_config = saved.settings, dataclasses.asdict(saved.config)
        arguments.split = arguments.split or saved_settings.get("split", "all")
        progress.say(f"Resuming from step {saved.steps:,}.")
    elif arguments.resume:
        progress.say(f"There is no checkpoint in {arguments.out}: starting from step 0.")
    settings, _ = options.hold_out(options.settings(arguments, saved_settings), arguments)
    config = options.train_config(arguments, **saved_config)

    from udiscp_training.learning.train import train

    policy, log = train(settings, config, arguments.out, resume=arguments.resume, show_progress=True)
    path, steps = str(Path(arguments.out, network.FILE_NAME)), policy.training["steps_done"]
    problem = f" --problem {shlex.quote(arguments.problem)}" if arguments.problem else ""
    lines = [
        f"Trained for {steps:,} steps, and saved {path}.",
        f"Measure it on unseen episodes: udiscp evaluate {shlex.quote(path)}{problem}",
    ]
    data = {"policy": path, "steps": steps, "last_rollout": log[-1] if log else None}
    return Output(data, "\n".join(map(printable, lines)))
