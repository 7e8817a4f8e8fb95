"""Reads the name of a measure from each line, and prints its rate under whichever release is on the path."""

import functools
import sys

import gymnasium as gym

import udiscp_gym
from benchmarks import rates
from benchmarks.peers.aec_loop import moves_per_second

GAMES = 1024


@functools.cache
def prepared(name: str) -> rates.Measure:
    if name in ("vector", "pretrained"):
        partners = "abtu" if name == "vector" else name
        return rates.batch_steps(
            gym.make_vec(rates.OURS, GAMES, partners=partners), 110 if name == "vector" else 20, False
        )
    if name == "aec":
        return lambda: moves_per_second(udiscp_gym.env(), rates.SECONDS)
    if name == "all_seats":
        return rates.batch_steps(udiscp_gym.batched_env(GAMES))
    if name == "single":
        return rates.single_steps(rates.OURS)
    if name == "training":
        return rates.our_training(6)
    return rates.engine_messages(udiscp_gym.Settings(partners=name))


if __name__ == "__main__":
    print(udiscp_gym.__version__, flush=True)
    for line in sys.stdin:
        print(prepared(line.strip())(), flush=True)
