"""Keeps the people of a large poll apart for training and evaluation."""

import hashlib
import re
import warnings

from udiscp_gym import InputError, Policy, Settings
from udiscp_policies import NetworkPolicy
from udiscp_training.support import progress


def train_and_test(settings: Settings) -> tuple[Settings, Settings]:
    """They differ only where groups are drawn, and both parts of the people can fill one."""
    if settings.scenario.draws_group:
        try:
            return settings.replace(split="train"), settings.replace(split="test")
        except InputError:
            progress.say("warning: too few people to hold some out, so training and evaluation share them")
    return settings, settings


def seen_people(settings: Settings) -> dict[str, list[str]]:
    """What a trained policy records of the people that its groups were drawn from."""
    return {"people": sorted(set(_marks(settings)))} if settings.scenario.draws_group else {}


def warn_if_seen(policy: Policy, settings: Settings) -> None:
    """The split goes by row, so it holds only if the same file was split for training."""
    if settings.split != "test" or not isinstance(policy, NetworkPolicy) or "problem" not in policy.settings:
        return
    same_file = policy.settings["problem"] == settings.to_dict(embed_problem=False)["problem"]
    if same_file and policy.settings.get("split") == "train":
        return
    tested, seen = _marks(settings), set(policy.training.get("people", ()))
    if n_seen := len(tested) if same_file else sum(mark in seen for mark in tested):
        how_many = f"{n_seen:,} of the {len(tested):,} test people"
    elif "people" not in policy.training:
        how_many = "another file, whose people may be among the test people"
    else:
        return
    warnings.warn(f"{policy.name} was trained on {how_many}, so they are not held out", stacklevel=3)


def _marks(settings: Settings) -> list[str]:
    """Short digests of names, or of answers where people have none. Never of both, which are a secret."""
    scenario, marks = settings.scenario, []
    for problem in scenario.problems:
        is_numbered = len({re.sub(r"\d+", "", name) for name in problem.agents}) == 1
        marks += [
            problem.available[row].tobytes() + problem.costs[row].tobytes()
            if is_numbered
            else problem.agents[row].encode()
            for row in scenario.eligible
        ]
    return [hashlib.sha256(mark).hexdigest()[:8] for mark in marks]
