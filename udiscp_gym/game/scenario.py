"""Checks settings, and fills in their defaults."""

import hashlib
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError, check_choice, check_integer, check_number
from udiscp_gym.base.limits import MAX_AGENTS, MAX_SLOTS
from udiscp_gym.game.counts import AgreementCounts
from udiscp_gym.game.layout import Layout
from udiscp_gym.game.registry import PolicySpec, implied_protocol
from udiscp_gym.problems.problem import PRIVACY_KINDS, Problem, checked_amounts, checked_prices
from udiscp_gym.protocols import PROTOCOLS, Protocol

if TYPE_CHECKING:
    from udiscp_gym.game.settings import Settings

DEFAULT_AGENTS, DEFAULT_SLOTS, DEFAULT_REWARD = 5, 10, 20.0
DEFAULT_TIGHTNESS = (0.1, 0.2, 0.3, 0.4, 0.5)
MAX_ROUNDS = 1_000_000


@dataclass(frozen=True, eq=False)
class Scenario:
    """What is played. Arrays have a row for each person: each agent, unless groups are drawn."""

    protocol: Protocol
    n_agents: int
    n_slots: int
    problem: Problem | None
    eligible: NDArray[np.intp]  # the people that may be seated
    tightness: tuple[float, ...]
    prices: dict[str, NDArray[np.float64] | None]  # for each priced kind; None is drawn in each episode
    max_cost: int
    rewards: NDArray[np.float64]
    conflict_costs: NDArray[np.float64]
    partners: tuple[PolicySpec, ...]  # by seat
    seat: int | None
    team_reward: bool
    counts: AgreementCounts  # at the start
    fixed_prob: float | None
    learning: bool
    candidate: str
    strict: bool
    max_messages: int
    max_rounds: int
    delivery_order: tuple[tuple[int, int], ...]

    @property
    def layout(self) -> Layout:
        return Layout(self.protocol.name, self.n_agents, self.n_slots)

    @property
    def is_meeting(self) -> bool:
        return self.problem is None or self.problem.is_meeting

    @property
    def draws_group(self) -> bool:
        return self.n_agents < len(self.rewards)


def resolve(settings: "Settings") -> Scenario:
    problem = settings.problem
    if not (problem is None or isinstance(problem, Problem)):
        raise InputError(f"problem must be a Problem or a file's path, not {reprlib.repr(problem)}")
    name = settings.protocol if settings.protocol is not None else protocol_of_partners(settings.partners)
    protocol = PROTOCOLS[check_choice("protocol", "abt" if name is None else name, PROTOCOLS)]
    n, d = _size(settings)
    n_people = problem.n_agents if problem else n
    rewards = _first_given(settings.agreement_reward, problem and problem.rewards, DEFAULT_REWARD)
    rewards = checked_amounts("agreement_reward", rewards, (n_people,))
    conflict_costs = _first_given(settings.conflict_cost, problem and problem.conflict_cost, rewards)
    rounds = protocol.max_rounds
    if settings.max_rounds is not None:
        rounds = check_integer("max_rounds", settings.max_rounds, 1, MAX_ROUNDS)
    max_messages = _first_given(settings.max_messages, protocol.max_messages(n, d, rounds))
    counts, fixed_prob, learning = _agreement_prob(settings, n)
    seat = None if settings.seat is None else check_integer("seat", settings.seat, 0, n - 1)
    return Scenario(
        protocol=protocol,
        n_agents=n,
        n_slots=d,
        problem=problem,
        eligible=_eligible(settings.split, n_people, n),
        tightness=_tightness(settings),
        prices=_prices(settings, protocol, (n_people, d)),
        max_cost=check_integer("max_cost", settings.max_cost, 0, 10**6),
        rewards=rewards,
        conflict_costs=checked_amounts("conflict_cost", conflict_costs, (n_people,)),
        partners=_partners(_first_given(settings.partners, protocol.u_solver), n, seat),
        seat=seat,
        team_reward=check_choice("reward", settings.reward, ("own", "team")) == "team",
        counts=counts,
        fixed_prob=fixed_prob,
        learning=learning,
        candidate=check_choice("candidate", settings.candidate, ("best", "random")),
        strict=check_choice("illegal_actions", settings.illegal_actions, ("replace", "raise")) == "raise",
        max_messages=check_integer("max_messages", max_messages, 1, 2**62),
        max_rounds=rounds,
        delivery_order=_delivery_order(settings.delivery_order, protocol, n),
    )


def protocol_of_partners(partners: Any) -> str | None:
    specs = partners if isinstance(partners, list | tuple) else [] if partners is None else [partners]
    return next(filter(None, map(implied_protocol, specs)), None)


def split_people(n_people: int) -> dict[str, NDArray[np.intp]]:
    """A third of the rows is held out. It depends on nothing but their number, so every run agrees on it."""
    shuffled = sorted(range(n_people), key=lambda row: hashlib.sha256(str(row).encode()).digest())
    held_out = np.isin(np.arange(n_people), shuffled[: n_people // 3])
    return {"train": np.flatnonzero(~held_out), "test": np.flatnonzero(held_out)}


def _first_given(*values: Any) -> Any:
    return next(value for value in values if value is not None)


def _size(settings: "Settings") -> tuple[int, int]:
    problem = settings.problem
    if problem is None:
        n, d = _first_given(settings.n_agents, DEFAULT_AGENTS), _first_given(settings.n_slots, DEFAULT_SLOTS)
        return check_integer("n_agents", n, 1, MAX_AGENTS), check_integer("n_slots", d, 1, MAX_SLOTS)
    if settings.n_slots is not None and settings.n_slots != problem.n_slots:
        raise InputError(f"n_slots is {settings.n_slots!r}, but the problem has {problem.n_slots} slots")
    if settings.n_agents is None and problem.n_agents > MAX_AGENTS:
        raise InputError(
            f"the problem has {problem.n_agents:,} people and a game at most {MAX_AGENTS}: "
            "set n_agents (--agents) to draw groups"
        )
    n = _first_given(settings.n_agents, problem.n_agents)
    n = check_integer("n_agents", n, 1, min(problem.n_agents, MAX_AGENTS))
    if n < problem.n_agents and not problem.is_meeting:
        raise InputError(f"n_agents must be {problem.n_agents}: groups can be drawn only from a meeting")
    return n, problem.n_slots


def _eligible(split: str, n_people: int, n: int) -> NDArray[np.intp]:
    if check_choice("split", split, ("all", "train", "test")) == "all":
        return np.arange(n_people)
    if n == n_people:
        raise InputError(f"split={split!r} needs a problem with more people than n_agents")
    people = split_people(n_people)[split]
    if len(people) < n:
        raise InputError(f"split={split!r} holds {len(people)} of the {n_people} people, too few to seat {n}")
    return people


def _tightness(settings: "Settings") -> tuple[float, ...]:
    given = settings.tightness
    if given is None:
        return DEFAULT_TIGHTNESS
    if settings.problem is not None:
        raise InputError("tightness is for generated problems: a given problem has its own availability")
    given = given.tolist() if isinstance(given, np.ndarray) else given
    values = given if isinstance(given, list | tuple) and given else [given]
    return tuple(check_number("tightness", value, 0, 1) for value in values)


def _privacy(given: Any) -> list[str]:
    if isinstance(given, str):
        given = {"all": PRIVACY_KINDS, "none": ()}.get(given, [part.strip() for part in given.split(",")])
    if not isinstance(given, Iterable):
        given = [given]
    return [check_choice("kind of privacy", kind, PRIVACY_KINDS) for kind in given]


def _prices(settings: "Settings", protocol: Protocol, shape: tuple[int, int]) -> dict[str, Any]:
    in_file = settings.problem and settings.problem.prices
    by_kind = checked_prices(settings.prices, shape) if isinstance(settings.prices, Mapping) else None
    kinds = _privacy(_first_given(settings.privacy, by_kind, in_file, protocol.privacy))
    if by_kind is None and settings.prices is not None:
        by_kind = dict.fromkeys(kinds, checked_amounts("prices", settings.prices, shape))
    for kind in by_kind or ():
        if kind not in kinds:
            raise InputError(f"prices has the kind {kind!r}, which privacy leaves out")
    fixed = {**(in_file or {}), **(by_kind or {})}
    return {kind: fixed.get(kind) for kind in PRIVACY_KINDS if kind in kinds}


def _partners(given: Any, n: int, seat: int | None) -> tuple[PolicySpec, ...]:
    if not isinstance(given, list | tuple):
        return (given,) * n
    if len(given) != n:
        raise InputError(f"partners must be one policy or one for each of the {n} seats, not {len(given)}")
    if any(partner is None and place != seat for place, partner in enumerate(given)):
        raise InputError("partners may hold None or null only in the learner's fixed seat")
    return tuple(given)


def _agreement_prob(settings: "Settings", n: int) -> tuple[AgreementCounts, float | None, bool]:
    given, fresh = settings.agreement_prob, AgreementCounts((0,) * n, (0,) * n)
    if not isinstance(settings.keep_learning, bool | np.bool_):
        raise InputError(f"keep_learning must be True or False, not {reprlib.repr(settings.keep_learning)}")
    if isinstance(given, AgreementCounts):
        if len(given.count) != n:
            raise InputError(f"agreement_prob has counts for {len(given.count)} seats, but there are {n}")
        return given, None, settings.keep_learning
    if not isinstance(given, str):
        return fresh, check_number("agreement_prob", given, 0, 1), False
    if given != "online":
        raise InputError(
            f"agreement_prob must be 'online', a number from 0 to 1 or a file of counts, not {given!r}"
        )
    return fresh, None, True


def _delivery_order(given: Any, protocol: Protocol, n: int) -> tuple[tuple[int, int], ...]:
    try:
        links = [(sender, receiver) for sender, receiver in given]
    except (TypeError, ValueError) as error:
        raise InputError("delivery_order must be a list of (sender, receiver) pairs") from error
    if links and protocol.name not in ("abt", "adopt"):
        raise InputError(f"delivery_order is for abt and adopt; {protocol.name} has a fixed order")
    what = "an agent in delivery_order"
    return tuple((check_integer(what, i, 0, n - 1), check_integer(what, k, 0, n - 1)) for i, k in links)
