"""Trains on the ledger, on the inferred loss, and on that with lies, and scores each exactly.

python -m benchmarks.privacy --protocol syncbt
"""

import argparse
from typing import Any

from udiscp_gym import Settings
from udiscp_training.evaluation import evaluate, habits
from udiscp_training.learning.config import TrainConfig
from udiscp_training.learning.train import train
from udiscp_training.reports import Table

SEEDS = (0, 1, 2)
TRAINING: dict[str, Any] = {"entropy": 0.01, "learning_rate": 0.01, "gae_lambda": 1.0}
LEARNERS = {"ledger": ("ledger", None), "inferred": ("inferred", None), "with lies": ("inferred", 1)}
BESIDE = {"ledger": ["thriftyu"], "inferred": ["thriftyu", "ledger"], "with lies": ["inferred"]}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.privacy", description=__doc__)
    parser.add_argument("--protocol", default="syncbt")
    parser.add_argument("--self-play", action="store_true", help="one policy in every seat, for the team")
    parser.add_argument("--steps", type=int, default=1_500_000)
    parser.add_argument("--episodes", type=int, default=3_000)
    arguments = parser.parse_args()
    everywhere = arguments.self_play
    game = Settings(
        arguments.protocol, tightness=0.3, agreement_prob=0.5, reward="team" if everywhere else "own"
    )
    for seed in SEEDS:
        entries: dict[str, Any] = {name: (name, game) for name in ("thriftyu", "wary")}
        for name, (loss, remorse) in LEARNERS.items():
            config = TrainConfig.quick(
                steps=arguments.steps, seed=seed, loss=loss, self_play=everywhere, **TRAINING
            )
            entries[name] = train(game.replace(remorse=remorse), config).policy, game.replace(remorse=remorse)
        entries = {name: (p, s.replace(partners=p) if everywhere else s) for name, (p, s) in entries.items()}
        for table in (scores, moves):
            print(table(entries, arguments.episodes, seed).markdown(), flush=True)


def scores(entries: dict[str, Any], episodes: int, seed: int) -> Table:
    played: Any = {name: evaluate(p, s, episodes, seed, inferred=True) for name, (p, s) in entries.items()}
    rows = []
    for name, each in played.items():
        figures = each.inferred.figures()
        gains = "; ".join(
            f"{each.inferred_gain_over(played[other])} over {other}" for other in BESIDE.get(name, ())
        )
        inferred = (figures["inferred_loss"], figures["inferred_utility"], each.inferred.method)
        rows.append(
            [name, each.utility, each.agreement_rate, each.privacy_loss, each.lies.mean, *inferred, gains]
        )
    columns = [
        "policy",
        "utility",
        "agreement rate",
        "ledger's loss",
        "lies",
        "inferred loss",
        "inferred utility",
    ]
    return Table("scores", f"Seed {seed}", [*columns, "inference", "paired gain"], rows)


def moves(entries: dict[str, Any], episodes: int, seed: int) -> Table:
    measured = {name: habits.habits(p, s, episodes, seed) for name, (p, s) in entries.items()}
    rows = [
        [habit, *(each.get(habit, [None])[0] for each in measured.values())]
        for habit in measured["with lies"]
    ]
    return Table("moves", "", ["share of such decisions", *measured], rows)


if __name__ == "__main__":
    main()
