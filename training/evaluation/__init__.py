"""Plays policies on episodes that depend on the seed alone, and compares them."""

from udiscp_training.evaluation.episodes import EPISODES, MAX_EPISODES, Evaluation, evaluate
from udiscp_training.support.batches import play_batches

__all__ = ["EPISODES", "MAX_EPISODES", "Evaluation", "evaluate", "play_batches"]
