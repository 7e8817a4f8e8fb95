"""Keeps the people of a large poll apart for training and evaluation."""

from udiscp_gym import InputError, Settings
from udiscp_training.support import progress


def train_and_test(settings: Settings) -> tuple[Settings, Settings]:
    """They differ only where groups are drawn, and both parts of the people can fill one."""
    if settings.scenario.draws_group:
        try:
            return settings.replace(split="train"), settings.replace(split="test")
        except InputError:
            progress.say("warning: too few people to hold some out, so training and evaluation share them")
    return settings, settings
