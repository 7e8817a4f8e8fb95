"""Expands a config into trials. Every file is read and every mistake is found here, before any job starts."""

import dataclasses
import functools
import itertools
import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from udiscp_gym import AgreementCounts, InputError, Settings
from udiscp_gym.base.errors import unknown
from udiscp_gym.base.places import at, quote
from udiscp_gym.documents.limits import check_limit
from udiscp_gym.game.registry import implied_protocol, make_policy
from udiscp_gym.readers import read
from udiscp_policies import NAMES, load_policy
from udiscp_training.evaluation.hold_out import train_and_test
from udiscp_training.studies.sweep.config import SweepConfig
from udiscp_training.studies.sweep.jobs import EvaluateJob, Player, TrainJob, World, named_by_content

MAX_TRIALS = 100_000
SELF = "self"


@dataclass(frozen=True)
class Setting:
    """One point of the grid."""

    point: dict[str, Any]  # the grid's values, as they were written
    training: World
    testing: World  # differs where groups are drawn from a poll, whose people are then held out
    among_itself: bool

    @property
    def label(self) -> str:
        return _label(self.point) or self.testing.settings.scenario.protocol.name


@dataclass(frozen=True, eq=False)
class Trial:
    """One row of the results: a policy under one setting and seed."""

    setting: Setting
    policy: str
    seed: int
    episodes: int
    source: Player | TrainJob

    @property
    def label(self) -> str:
        return f"{self.policy} under {self.setting.label}, seed {self.seed}"

    def evaluation(self, player: Player) -> EvaluateJob:
        return EvaluateJob(self.setting.testing, player, self.setting.among_itself, self.episodes, self.seed)


def plan(config: SweepConfig) -> list[Trial]:
    with at(config.path):
        files = _Files(config)
        with at("policies"):
            players = {name: files.player(name) for name in config.policies}
        grid = _with_implied_protocols(config, players)
        size = math.prod(map(len, grid.values())) * len(config.seeds) * (len(players) + len(config.train))
        check_limit("trials (settings × policies × seeds)", size, MAX_TRIALS)
        trials = []
        for values in itertools.product(*grid.values()):
            point = dict(zip(grid, values, strict=True))
            with at(_label(point) or "settings"):
                trials += _trials(config, _setting(point, {**config.settings, **point}, files), players)
        played = {trial.policy for trial in trials}
        for name in (name for name in players if name not in played):
            raise InputError(f"{quote(name)} plays {implied_protocol(players[name])}, and no setting does")
    return trials


def as_cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


class _Files:
    """What a config names, each read once."""

    def __init__(self, config: SweepConfig) -> None:
        self.folder = config.path.parent
        self.problem = functools.cache(lambda name: read(self.path(name), config.reading).problem)
        self.player = functools.cache(self._player)

    def path(self, name: str) -> Path:
        return self.folder / os.path.expanduser(name)

    def _player(self, name: str) -> Player:
        if name in NAMES:
            return name
        if not os.path.exists(self.path(name)) and Path(name).stem == name:
            raise InputError(f"{unknown('policy', name, (*NAMES, SELF))} A saved policy's path also works.")
        return named_by_content(load_policy(self.path(name)))

    def loaded(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """The arguments of `Settings`, with each file's content in place of its name."""
        loaded = {name: value for name, value in arguments.items() if value is not None}
        if "problem" in loaded:
            loaded["problem"] = self.problem(loaded["problem"])
        if isinstance(counts := loaded.get("agreement_prob"), str) and counts != "online":
            if not os.path.exists(self.path(counts)) and Path(counts).stem == counts:
                raise InputError(f"{unknown('agreement_prob', counts, ['online'])} Or a number, or a file.")
            loaded["agreement_prob"] = AgreementCounts.load(self.path(counts))
        partners = loaded.pop("partners", SELF)
        if isinstance(partners, list):
            loaded["partners"] = [name and self.player(name) for name in partners]
        elif partners != SELF:
            loaded["partners"] = self.player(partners)
        return loaded


def _label(point: dict[str, Any]) -> str:
    return ", ".join(f"{name}={as_cell(value)}" for name, value in point.items())


def _with_implied_protocols(config: SweepConfig, players: dict[str, Player]) -> dict[str, list[Any]]:
    """A solver's name implies its protocol, where nothing else names one."""
    given = {**config.settings, **config.grid}
    implied = list(dict.fromkeys(filter(None, map(implied_protocol, players.values()))))
    if "protocol" in given or given.get("partners", SELF) != SELF or not implied:
        return config.grid
    return {"protocol": implied, **config.grid}


def _setting(point: dict[str, Any], arguments: dict[str, Any], files: _Files) -> Setting:
    training = testing = Settings.from_dict(files.loaded(arguments))
    scenario = testing.scenario
    for partner in dict.fromkeys(scenario.partners):
        if partner is not None:
            make_policy(partner, scenario)
    if arguments.get("split") is None:
        training, testing = train_and_test(training)
    return Setting(point, World.of(training), World.of(testing), arguments.get("partners") == SELF)


def _trials(config: SweepConfig, setting: Setting, players: dict[str, Player]) -> list[Trial]:
    settings, trials = setting.testing.settings, []
    protocol = settings.scenario.protocol.name
    for name, player in players.items():
        if implied_protocol(player) in (None, protocol):
            seated = (
                settings.replace(protocol=protocol, partners=player) if setting.among_itself else settings
            )
            with at(name):
                make_policy(player, seated.scenario)
            trials += [Trial(setting, name, seed, config.episodes, player) for seed in config.seeds]
    for (name, learner), seed in itertools.product(config.train.items(), config.seeds):
        with at(name):
            seeded = dataclasses.replace(
                learner, seed=seed, self_play=learner.self_play or setting.among_itself
            )
        trials.append(Trial(setting, name, seed, config.episodes, TrainJob(setting.training, seeded)))
    if not trials:
        raise InputError(f"none of the policies plays {protocol}")
    return trials
