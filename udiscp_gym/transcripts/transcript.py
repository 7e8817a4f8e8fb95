"""The record of one episode, which can be saved, loaded and played back. See `docs/pictures.md`."""

import json
import math
import os
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from udiscp_gym.base import storage
from udiscp_gym.base.errors import InputError, check_choice, check_integer, check_number
from udiscp_gym.base.limits import MAX_SEED
from udiscp_gym.base.places import at
from udiscp_gym.documents.values import as_list, as_mapping, as_number, as_text
from udiscp_gym.game import codes
from udiscp_gym.game.events import KIND_NAMES, Event
from udiscp_gym.game.settings import Settings
from udiscp_gym.problems.format import problem_from_dict, problem_to_dict
from udiscp_gym.problems.problem import Problem
from udiscp_gym.transcripts.beliefs import Belief

if TYPE_CHECKING:
    from udiscp_gym.engine.batch import Batch

FORMAT, VERSION = "transcript", 1

_KEYS = ("protocol", "seed", "episode", "max_messages", "delivery_order", "problem", "standings", "events")
_OPTIONAL_KEYS = ("format", "version", "seat", "max_rounds")
_KINDS = {
    codes.EVENT_NAMES[event]: [kind for kind in kinds if kind not in ("", "running")]
    for event, kinds in KIND_NAMES.items()
}


class Standing(NamedTuple):
    """An agent's account in the ledger, after the last event."""

    value: int  # the one that it holds, or -1
    privacy_loss: float
    solution_cost: float
    utility: float


@dataclass(frozen=True, repr=False)
class Transcript:
    """One episode, ended or not. It holds every secret of the agents who took part, and of nobody else.

    Attributes:
        problem: as dealt, with all that was drawn for the episode.
        seat: the learner's, or None if there is no learner.
        seed, episode: they fix the referee's own draws: the order of delivery, and who is active in `dsa`.
        max_messages, max_rounds, delivery_order: the settings that bind the referee.
    """

    protocol: str
    problem: Problem
    events: list[Event]
    standings: list[Standing]
    seat: int | None
    seed: int
    episode: int
    max_messages: int
    max_rounds: int | None
    delivery_order: tuple[tuple[int, int], ...]
    beliefs: tuple[Belief, ...] = ()

    @classmethod
    def of(cls, batch: "Batch", game: int = 0) -> "Transcript":
        """A game's present episode, so far. The batch must keep a log."""
        game = check_integer("game", game, 0, batch.n_games - 1)
        position, results, scenario = batch.position(game), batch.results([game]), batch.scenario
        columns = (results.assignment, results.privacy_loss, results.solution_cost, results.utility)
        return cls(
            protocol=scenario.protocol.spec,
            problem=batch.problem(game),
            events=batch.events(game),
            standings=list(map(Standing, *(column[0].tolist() for column in columns))),
            seat=position.seat,
            seed=position.seed,
            episode=position.episode,
            max_messages=scenario.max_messages,
            max_rounds=scenario.max_rounds or None,
            delivery_order=scenario.delivery_order,
        )

    @property
    def outcome(self) -> str:
        """One of `codes.OUTCOMES`: "running" until the end."""
        ended = self.events and self.events[-1].event == "end"
        return self.events[-1].kind if ended else codes.OUTCOMES[codes.RUNNING]

    @property
    def n_messages(self) -> int:
        return sum(event.event == "send" for event in self.events)

    def __repr__(self) -> str:
        return f"<Transcript of {self.protocol}: {len(self.events):,} events, {self.outcome}>"

    def replay(self) -> None:
        """Makes the recorded moves in a new game. Raises `InputError` where that first goes differently."""
        from udiscp_gym.engine.batch import Batch

        # The tighter limit changes no true record, and stops a false one from running on and on.
        settings = self._settings().replace(max_messages=min(self.max_messages, self.n_messages + 1))
        batch = Batch(settings, all_seats=True, log=True)
        batch.seed(self.seed, self.episode)
        step = batch.reset()
        for event in self.events:
            if event.kind == "asked" and batch.position().running:
                batch.step_one(event.value, step)
        again = Transcript.of(batch)
        _check_same("events", self.events, again.events)
        _check_same("standings", self.standings, again.standings)

    def save(self, path: storage.PathLike) -> None:
        """Writes JSON, with a line for each event."""
        head = {name: getattr(self, name) for name in ("protocol", "seat", "seed", "episode")}
        head |= {name: getattr(self, name) for name in ("max_messages", "max_rounds", "delivery_order")}
        head["problem"] = problem_to_dict(self.problem)
        head["standings"] = [standing._asdict() for standing in self.standings]
        encode = json.JSONEncoder(allow_nan=False).encode
        lines = [f' "{key}": {encode(value)},' for key, value in storage.stamp(FORMAT, VERSION, head).items()]
        events = ",\n".join(f"  {encode(_as_json(event))}" for event in self.events)
        text = "\n".join(["{", *lines, ' "events": [', events, " ]", "}", ""])
        if len(text) > storage.MAX_JSON_BYTES:
            raise InputError(f"cannot write {path}: {len(self.events):,} events are too many to read back")
        storage.write_atomically(path, text)

    @classmethod
    def load(cls, path: storage.PathLike) -> "Transcript":
        """Checks the file's form. Only `replay` can tell whether its events obey the rules."""
        document = storage.load_json(path, FORMAT, VERSION)
        with at(os.fspath(path)):
            return _read_transcript(as_mapping(document, _KEYS + _OPTIONAL_KEYS, _KEYS))

    def _settings(self) -> Settings:
        return Settings(
            protocol=self.protocol,
            problem=self.problem,
            max_messages=self.max_messages,
            max_rounds=self.max_rounds,
            delivery_order=self.delivery_order,
        )


def _check_same(what: str, recorded: list[Any], replayed: list[Any]) -> None:
    for index, pair in enumerate(zip_longest(recorded, replayed)):
        if pair[0] != pair[1]:
            old, new = ("nothing" if entry is None else json.dumps(_as_json(entry)) for entry in pair)
            raise InputError(f"{what}[{index}] does not play back: the record has {old}, the engine {new}")


def _as_json(record: Event | Standing) -> dict[str, Any]:
    """Leaves out empty fields, and spells an infinite bound "inf", since JSON has no such number."""
    return {
        name: str(value) if value in (math.inf, -math.inf) else value
        for name, value in zip(record._fields, record, strict=True)
        if value != record._field_defaults.get(name)
    }


def _read_transcript(fields: dict[str, Any]) -> Transcript:
    problem = problem_from_dict(fields["problem"])
    if problem.rewards is None or problem.prices is None:
        raise InputError("problem: it must give every agent's reward and prices")
    seat = fields.get("seat")
    transcript = Transcript(
        protocol=fields["protocol"],
        problem=problem,
        events=_read_each("events", fields, lambda entry: _read_event(entry, problem)),
        standings=_read_each("standings", fields, lambda entry: _read_standing(entry, problem)),
        seat=None if seat is None else check_integer("seat", seat, 0, problem.n_agents - 1),
        seed=check_integer("seed", fields["seed"], 0, MAX_SEED),
        episode=check_integer("episode", fields["episode"], 0, 2**62),
        max_messages=fields["max_messages"],
        max_rounds=fields.get("max_rounds"),
        delivery_order=tuple(_read_each("delivery_order", fields, lambda link: tuple(as_list(link)))),
    )
    if len(transcript.standings) != problem.n_agents:
        raise InputError(f"standings: expected one for each of the {problem.n_agents} agents")
    transcript._settings()  # checks the protocol and its limits
    return transcript


def _read_each(key: str, fields: dict[str, Any], read: Any) -> list[Any]:
    with at(key):
        entries = as_list(fields[key])
    found: list[Any] = []
    try:
        for entry in entries:
            found.append(read(entry))
    except InputError as error:
        raise InputError(f"{key}[{len(found)}]: {error}") from error
    return found


def _read_standing(entry: Any, problem: Problem) -> Standing:
    fields = as_mapping(entry, Standing._fields, Standing._fields)
    value = check_integer("value", fields["value"], codes.NO_VALUE, problem.n_slots - 1)
    return Standing(value, *(_finite(name, fields[name]) for name in Standing._fields[1:]))


def _read_event(entry: Any, problem: Problem) -> Event:
    fields = Event._field_defaults | as_mapping(entry, Event._fields, ("event", "kind"))
    event = check_choice("event", as_text(fields["event"]), _KINDS)
    is_message, last_agent = event in ("send", "deliver"), problem.n_agents - 1
    needs_value = event in ("move", "reveal") or fields["kind"] == "ok?"
    last_value = problem.n_slots + (codes.INTERRUPT if event == "move" else -1)
    return Event(
        event,
        check_choice(f"kind of {event}", fields["kind"], _KINDS[event]),
        check_integer("agent", fields["agent"], codes.NOBODY if event == "end" else 0, last_agent),
        check_integer("other", fields["other"], 0 if is_message else codes.NOBODY, last_agent),
        check_integer("value", fields["value"], 0 if needs_value else codes.NO_VALUE, last_value),
        as_number(fields["amount"]) if is_message else _finite("amount", fields["amount"]),
        as_number(fields["upper"]),
        tuple(_read_assignment(pair, problem) for pair in as_list(fields["named"] or [])),
    )


def _read_assignment(pair: Any, problem: Problem) -> tuple[int, int]:
    if not isinstance(pair, list) or len(pair) != 2:
        raise InputError("named must list [agent, value] pairs")
    agent = check_integer("a named agent", pair[0], 0, problem.n_agents - 1)
    return agent, check_integer("a named value", pair[1], 0, problem.n_slots - 1)


def _finite(what: str, number: Any) -> float:
    return check_number(what, number, -1e18, 1e18)
