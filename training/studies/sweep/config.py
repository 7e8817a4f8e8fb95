"""Reads a sweep's YAML or JSON file into typed values. Whether they fit together is for `plan` to check."""

import dataclasses
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from udiscp_gym import InputError, Settings
from udiscp_gym.base import storage
from udiscp_gym.base.errors import check_integer
from udiscp_gym.base.places import at, quote
from udiscp_gym.documents.decoding import decode, read_bytes
from udiscp_gym.documents.parsing import parse_document
from udiscp_gym.documents.values import as_integer, as_list, as_mapping, as_text, parse_number
from udiscp_gym.readers import ReadOptions
from udiscp_gym.readers.recognition import without_fence
from udiscp_training.evaluation.episodes import EPISODES, MAX_EPISODES
from udiscp_training.learning.config import TrainConfig
from udiscp_training.support import progress

FORMAT, VERSION = "sweep", 1
MAX_SEED = 2**32 - 1  # far below the seeds that training and warm-up derive
_KEYS = ("format", "version", "settings", "grid", "reading", "policies", "train", "seeds", "episodes")
_SETTINGS = [field.name for field in dataclasses.fields(Settings)]
_TRAINING = [field.name for field in dataclasses.fields(TrainConfig) if field.name != "seed"]
_READING = {field.name: field.metadata["type"] for field in dataclasses.fields(ReadOptions)}
_NAMES_AND_PATHS = ("problem", "partners")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class SweepConfig:
    path: Path  # the files that it names are found from its folder
    settings: dict[str, Any]
    grid: dict[str, list[Any]]
    reading: ReadOptions
    policies: list[str]
    train: dict[str, TrainConfig]
    seeds: list[int]
    episodes: int

    def __post_init__(self) -> None:
        if not (self.policies or self.train):
            raise InputError("there is nothing to play: give 'policies', 'train' or both")
        for name in self.settings.keys() & self.grid.keys():
            raise InputError(f"{name!r} is under both 'settings' and 'grid'")
        for name in self.train.keys() & self.policies:
            raise InputError(f"{quote(name)} is under both 'policies' and 'train'")

    def to_dict(self) -> dict[str, Any]:
        """With every default spelled out. It can be read as a config again."""
        body = dataclasses.asdict(self)
        del body["path"]
        for training in body["train"].values():
            del training["seed"]
        usual = dataclasses.asdict(ReadOptions())
        body["reading"] = {
            name: str(value) for name, value in body["reading"].items() if value != usual[name]
        }
        return storage.stamp(FORMAT, VERSION, body)


def read_config(path: storage.PathLike) -> SweepConfig:
    notes: list[str] = []
    with at(os.fspath(path)):
        text = without_fence(decode(read_bytes(Path(path)), None, notes))
        top = as_mapping(parse_document(text), _KEYS)
        if notes:
            progress.say(f"warning: {path} is not UTF-8, so it was read as Windows-1252")

        def part(key: str, read: Callable[[Any], Any], default: Any) -> Any:
            with at(key):
                return read(top.get(key, default))

        stamp = {
            "format": top.get("format", f"udiscp-{FORMAT}"),
            "version": part("version", as_integer, VERSION),
        }
        storage.check_stamp(stamp, FORMAT, VERSION, "this")
        return SweepConfig(
            path=Path(path),
            settings=part("settings", _settings, {}),
            grid=part("grid", _grid, {}),
            reading=part("reading", _reading, {}),
            policies=part("policies", lambda names: _distinct(names, as_text), []),
            train=part("train", _train, {}),
            seeds=part("seeds", _seeds, [0]),
            episodes=check_integer("episodes", _typed(top.get("episodes", EPISODES)), 1, MAX_EPISODES),
        )


def _typed(value: Any) -> Any:
    """Scalars arrive as text. A whole number becomes an int, so that 1e6 counts steps and 20.0 is 20."""
    if isinstance(value, list):
        return [_typed(entry) for entry in value]
    if isinstance(value, dict):
        return {str(key): _typed(entry) for key, entry in value.items()}
    if isinstance(value, str):
        number = parse_number(re.sub(r"(?<=\d)_(?=\d)", "", value))
        value = _TRUTH.get(value.lower(), str(value)) if number is None else number
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _setting(name: str, value: Any) -> Any:
    if name not in _NAMES_AND_PATHS or value is None:
        return _typed(value)
    if name == "partners" and isinstance(value, list):
        return [None if entry is None else as_text(entry) for entry in value]
    return as_text(value)


def _settings(given: Any) -> dict[str, Any]:
    settings = {}
    for name, value in as_mapping(given, _SETTINGS).items():
        with at(name):
            settings[name] = _setting(name, value)
    return settings


def _grid(given: Any) -> dict[str, list[Any]]:
    grid = {}
    for name, values in as_mapping(given, _SETTINGS).items():
        with at(name):
            grid[name] = _distinct([_setting(name, value) for value in as_list(values)], lambda value: value)
            if not values:
                raise InputError("the list is empty")
    return grid


def _reading(given: Any) -> ReadOptions:
    options: dict[str, Any] = {
        name: as_text(value) if _READING[name] is str else _typed(value)
        for name, value in as_mapping(given, list(_READING)).items()
    }
    return ReadOptions(**options)


def _train(given: Any) -> dict[str, TrainConfig]:
    as_mapping(given)
    learners = {}
    for name, choices in given.items():  # a name with nothing after it takes the defaults
        with at(name):
            typed = _typed(as_mapping({} if choices is None else choices, _TRAINING))
            if not isinstance(typed.get("self_play", False), bool):
                raise InputError(f"self_play must be true or false, not {quote(typed['self_play'])}")
            learners[str(name)] = TrainConfig(**typed)
    return learners


def _seeds(given: Any) -> list[int]:
    """A bare number is refused: `seeds: 5` could mean five seeds, or seed 5."""
    if not as_list(given):
        raise InputError("the list is empty")
    return _distinct(given, lambda seed: check_integer("a seed", _typed(seed), 0, MAX_SEED))


def _distinct(given: Any, read: Callable[[Any], Any]) -> list[Any]:
    values: dict[str, Any] = {}
    for value in map(read, as_list(given)):
        if repr(value) in values:
            raise InputError(f"{quote(str(value))} is listed twice")
        values[repr(value)] = value
    return list(values.values())
