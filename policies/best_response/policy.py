"""The optimal policy for one seat among plain `syncbt` partners, on generated meetings."""

from typing import Any

import numpy as np

from udiscp_gym.base.errors import InputError, check_integer
from udiscp_gym.base.limits import MAX_SEED
from udiscp_gym.game.codes import INTERRUPT, NOGOOD, WAIT
from udiscp_gym.game.layout import Layout, Parts, parts
from udiscp_gym.game.policy import Draws, Masks, Observations, Policy
from udiscp_gym.game.scenario import Scenario
from udiscp_policies.best_response.optimum import Optimum, expected_optimum
from udiscp_policies.best_response.search import NO_SLOT, Floats, Integers
from udiscp_policies.best_response.seat import Hands, Seat
from udiscp_policies.compiled import CompiledPolicy

MAX_SLOTS = 64  # a decision takes time in the cube of the number of slots
HANDS, MAX_HANDS = 100_000, 100_000_000


class BestResponse(Policy):
    """It plans afresh at every decision, from the observation alone, so it keeps no state.

    Raises:
        InputError: where it would not be optimal. `why_not` gives the reason without raising.
    """

    name = "best-response"
    protocol = "syncbt"

    def __init__(self, scenario: Scenario) -> None:
        _check_applies(scenario)
        self._scenario = scenario
        n, d = scenario.n_agents, scenario.n_slots
        self._seats = [Seat(seat, n, d, scenario.tightness) for seat in range(n)]

    def check_fits(self, scenario: Scenario) -> None:
        _check_applies(scenario)
        mine = self._scenario
        if (scenario.layout, sorted(scenario.tightness)) != (mine.layout, sorted(mine.tightness)):
            raise InputError(f"this best-response was computed for {_game(mine)}, not for {_game(scenario)}")

    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Integers:
        return self._plan(observations)[0]  # an observation repeats its mask

    def probabilities(self, observations: Observations, masks: Masks) -> Floats:
        return np.eye(masks.shape[1])[self._plan(observations)[0]]

    def values(self, observations: Observations) -> Floats:
        """For each row, the expected utility still to come. At a first observation that is all of it."""
        return self._plan(observations)[1]

    def optimum(self, hands: int = HANDS, seed: int = 0) -> Optimum:
        """The expected utility of an episode, by seat and overall.

        A hand is the agent's own availability, prices and costs, and its value is exact. The mean is exact
        too if at most `hands` of them can be dealt. Otherwise that many are drawn for each seat.
        """
        hands, seed = check_integer("hands", hands, 2, MAX_HANDS), check_integer("seed", seed, 0, MAX_SEED)
        seats = {seat: self._seats[seat] for seat in _learner_seats(self._scenario)}
        return expected_optimum(self._scenario, seats, hands, seed)

    def _plan(self, observations: Observations) -> tuple[Integers, Floats]:
        seen = self._read(observations)
        actions = np.full(len(seen.me["asked"]), self._scenario.n_slots + WAIT)
        values = np.zeros(len(actions))
        seats, asked = seen.agents["is_me"].argmax(axis=1), seen.me["asked"] > 0
        for seat in np.unique(seats[asked]):
            rows = np.flatnonzero(asked & (seats == seat))
            me, slots = ({name: entry[rows] for name, entry in block.items()} for block in seen[:2])
            actions[rows], values[rows] = (_answer if seat else _propose)(self._seats[seat], me, slots)
        return actions, values

    def _read(self, observations: Observations) -> Parts:
        rows, mine = np.atleast_2d(np.asarray(observations, np.float64)), self._scenario.layout
        if rows.ndim != 2 or Layout.of(rows) != mine or not np.isfinite(rows).all():
            raise InputError(f"best-response needs rows of syncbt observations of {_game(self._scenario)}")
        return parts(rows)


def _hands(me: dict[str, Any], slots: dict[str, Any]) -> Hands:
    gains = me["reward"][:, None] - slots["agreement_cost"]
    return Hands.of(slots["available"] > 0, slots["price"], slots["domain_price"], gains)


def _propose(seat: Seat, me: dict[str, Any], slots: dict[str, Any]) -> tuple[Integers, Floats]:
    d, refused = slots["available"].shape[1], np.count_nonzero(slots["rejected"], axis=1)
    values, slot = seat.propose(_hands(me, slots), slots["candidate"] > 0, refused)
    # Seat 0's nogood ends the episode as an interruption does, but it is charged for every unavailable slot.
    ending = np.where((me["can_nogood"] > 0) & (me["nogood_price"] == 0), d + NOGOOD, d + INTERRUPT)
    return np.where(slot == NO_SLOT, ending, slot), values


def _answer(seat: Seat, me: dict[str, Any], slots: dict[str, Any]) -> tuple[Integers, Floats]:
    d, slot = slots["available"].shape[1], slots["in_view"].argmax(axis=1)
    arrived, refused = (np.count_nonzero(slots[name], axis=1) for name in ("heard", "rejected"))
    if (arrived > slot + 1).any():
        raise InputError("best-response got an observation in which slots were not proposed in index order")
    values = seat.answer(_hands(me, slots), slot, arrived, refused)
    move = np.where(me["can_nogood"] > 0, d + NOGOOD, slot)
    return np.where(values >= 0, move, d + INTERRUPT), np.maximum(values, 0.0)


def why_not(scenario: Scenario) -> str | None:
    """Why there is no exact best response for this scenario, or None if there is one."""
    n, d = scenario.n_agents, scenario.n_slots
    longest = 2 * (n - 1) * d  # every slot goes down to the last agent, and back
    if scenario.protocol.name != "syncbt":
        return f"it is computed for the syncbt protocol, not {scenario.protocol.name}"
    if scenario.calendar:
        return "it is computed for a single meeting, not a calendar"
    if scenario.remorse is not None:
        return "it does not weigh lies, so leave out remorse"
    if scenario.problem is not None:
        return (
            "it needs generated meetings, whose slots are independent given the tightness, not a problem file"
        )
    if scenario.team_reward:
        return "it maximises the seat's own utility, not the team reward"
    if d > MAX_SLOTS:
        return f"it is limited to {MAX_SLOTS} slots, not {d:,}"
    if scenario.max_messages < longest:
        return f"it does not plan for timeouts, so max_messages must be at least {longest:,}"
    for seat, partner in enumerate(scenario.partners):
        if _learner_seats(scenario) != [seat] and not _is_plain(partner):
            return (
                "it needs plain syncbt partners (--partners syncbt), whose moves depend on their "
                f"availability alone, but seat {seat} has {getattr(partner, 'name', partner)!r}"
            )
    return None


def _check_applies(scenario: Scenario) -> None:
    if reason := why_not(scenario):
        raise InputError(f"best-response does not apply here: {reason}")


def _learner_seats(scenario: Scenario) -> list[int]:
    return list(range(scenario.n_agents)) if scenario.seat is None else [scenario.seat]


def _is_plain(partner: Any) -> bool:
    return (partner.name if isinstance(partner, CompiledPolicy) else partner) == "syncbt"


def _game(scenario: Scenario) -> str:
    tightness = ", ".join(f"{value:g}" for value in scenario.tightness)
    return f"{scenario.n_agents} agents × {scenario.n_slots} slots at tightness {tightness}"
