"""What a killed run needs in order to go on: arrays plus JSON, like a policy."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from udiscp_gym import InputError
from udiscp_gym.base.errors import check_integer
from udiscp_gym.base.storage import PathLike
from udiscp_policies.networks import archive
from udiscp_training.learning.config import TrainConfig

FORMAT, VERSION = "checkpoint", 1
FILE_NAME = "checkpoint.npz"


@dataclass(frozen=True)
class Checkpoint:
    settings: dict[str, Any]  # as `Settings.to_dict` gives them, any problem included
    config: TrainConfig
    steps: int
    log: list[dict[str, float]]
    arrays: archive.Arrays  # "model.NAME", and "optimiser.INDEX.NAME"

    def save(self, folder: PathLike) -> None:
        about = {
            "settings": self.settings,
            "config": asdict(self.config),
            "steps": self.steps,
            "log": self.log,
        }
        archive.save(Path(folder, FILE_NAME), FORMAT, VERSION, about, self.arrays)

    @classmethod
    def load(cls, folder: PathLike) -> "Checkpoint":
        path = Path(folder, FILE_NAME)
        about, arrays = archive.load(path, FORMAT, VERSION)
        try:
            steps, log = check_integer("steps", about["steps"], 0, 2**62), [dict(row) for row in about["log"]]
            return cls(dict(about["settings"]), TrainConfig(**about["config"]), steps, log, arrays)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is a damaged checkpoint: {error}") from error


def arrays_of(policy: Any) -> archive.Arrays:
    arrays = {f"model.{name}": tensor for name, tensor in policy.state_dict().items()}
    for index, moments in policy.optimizer.state_dict()["state"].items():
        arrays |= {f"optimiser.{index}.{name}": tensor for name, tensor in moments.items()}
    return {name: np.array(tensor.numpy()) for name, tensor in arrays.items()}


def restore(policy: Any, arrays: archive.Arrays) -> None:
    import torch

    model, optimiser = {}, policy.optimizer.state_dict()
    try:
        for key, array in arrays.items():
            part, name = key.split(".", 1)
            if part == "model":
                model[name] = torch.tensor(array)
            else:
                index, name = name.split(".")
                optimiser["state"].setdefault(int(index), {})[name] = torch.tensor(array)
        policy.load_state_dict(model)
        policy.optimizer.load_state_dict(optimiser)
    except (RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"the checkpoint's arrays do not fit its network: {error}") from error
