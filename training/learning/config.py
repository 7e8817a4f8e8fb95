"""The choices of a training run."""

from dataclasses import dataclass, field, fields
from typing import Any

from udiscp_gym.base.errors import InputError, check_choice, check_integer, check_number
from udiscp_gym.base.limits import MAX_SEED
from udiscp_policies.networks.architectures import ARCHITECTURES
from udiscp_policies.networks.network import MAX_WIDTH

ALGORITHMS = ("maskable-ppo", "ppo", "dqn")


def _option(default: Any, help: str, *limits: float, **more: Any) -> Any:
    return field(default=default, metadata={"help": help, "type": type(default), "limits": limits, **more})


@dataclass(frozen=True)
class TrainConfig:
    """Each field with a `help` is also a command-line flag."""

    steps: int = _option(1_500_000, "decisions to train on", 1, 10**12)
    algorithm: str = _option("maskable-ppo", "the learning algorithm", choices=ALGORITHMS)
    network: str = _option(
        "shared", "weights shared across slots, or a plain one", choices=tuple(ARCHITECTURES)
    )
    width: int = _option(32, "the size of the network's narrow layers", 2, MAX_WIDTH)
    games: int = _option(512, "games played side by side", 2, 2**16)
    rollout: int = _option(32, "PPO: steps of each game between updates", 1, 2**16)
    batch_size: int = _option(1024, "samples in a gradient step", 2, 2**20)
    epochs: int = _option(3, "PPO: passes over a rollout", 1, 100)
    learning_rate: float = _option(3e-3, "at the start; it falls linearly to 0", 0, 1)
    gae_lambda: float = _option(0.9, "PPO: λ", 0, 1)
    entropy: float = _option(0.005, "PPO: the weight of the entropy bonus", 0, 10)
    seed: int = 0
    self_play: bool = False  # the policy sits in every seat, in place of the partners

    def __post_init__(self) -> None:
        for option in fields(self):
            value, about = getattr(self, option.name), option.metadata
            if "choices" in about:
                check_choice(option.name, value, about["choices"])
            elif about:
                (check_integer if about["type"] is int else check_number)(
                    option.name, value, *about["limits"]
                )
        check_integer("seed", self.seed, 0, MAX_SEED)
        if self.self_play and self.algorithm != "maskable-ppo":
            raise InputError(f"self-play needs the algorithm maskable-ppo, not {self.algorithm}")
