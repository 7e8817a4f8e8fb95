"""Sizes a batch's tables for a scenario, and fills those that its games share."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np

from udiscp_gym.base.errors import InputError
from udiscp_gym.engine import signatures, state
from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import address_of
from udiscp_gym.engine._runtime.memory import Plan
from udiscp_gym.game.codes import NOBODY
from udiscp_gym.game.layout import PROTOCOL_NAMES
from udiscp_gym.game.scenario import Scenario
from udiscp_gym.problems.problem import PRIVACY_KINDS

_LOG_EVENTS = 1024  # a game pauses once it has logged this many
_SURELY_FITS = 2**28  # bytes
_GIB = 2**30


class Graph:
    """The public constraints as a table of pairs."""

    def __init__(self, scenario: Scenario) -> None:
        n, problem = scenario.n_agents, scenario.problem
        self.pairs = np.zeros((n, n), state.PAIR)
        if problem is None or problem.constraints is None:
            self.pairs[~np.eye(n, dtype=bool)] = (0, 0, state.EQUAL, True)
        indices: dict[int, int] = {}
        self.tables: list[Any] = []
        for i, k, relation in (problem and problem.constraints) or ():
            if relation.kind != "table":
                kind = state.EQUAL if relation.kind == "equal" else state.APART
                self.pairs[i, k] = self.pairs[k, i] = (relation.gap, 0, kind, True)
                continue
            index = indices.setdefault(id(relation), len(indices))
            if index == len(self.tables):
                self.tables.append(relation.costs)
            self.pairs[i, k] = (0, index, state.TABLE, False)
            self.pairs[k, i] = (0, index, state.TRANSPOSED_TABLE, False)
        tabled = self.pairs["kind"] >= state.TABLE
        forbids = np.array([np.isinf(table).any() for table in self.tables], bool)
        self.pairs["hard"][tabled] = forbids[self.pairs["table"][tabled]]
        # The satisfaction protocols use the hard constraints only.
        self.adjacent = (
            self.pairs["kind"] != state.UNRELATED if scenario.protocol.optimising else self.pairs["hard"]
        )


def plan(scenario: Scenario, graph: Graph, n_games: int, logging: bool) -> Plan:
    n, d, n_people = scenario.n_agents, scenario.n_slots, len(scenario.rewards)
    most_events_in_a_tick = 2 * n * n + 8 * n + d + 16
    sizes = {
        "n": n,
        "d": d,
        "words": -(-d // bits.WORD),
        "players": n + 1,
        "links": n * n,
        "degree": int(graph.adjacent.sum(axis=1).max()),
        "tables": len(graph.tables),
        "sides": 2 * len(graph.tables),
        "tightnesses": len(scenario.tightness),
        "eligible": len(scenario.eligible),
        "people": n_people,
        "given": n_people if scenario.problem else 0,
        "priced": n_people if any(table is not None for table in scenario.prices.values()) else 0,
        "kinds": len(PRIVACY_KINDS),
        "price_layers": len(scenario.prices),
        "cost_layers": int(bool(scenario.max_cost or (scenario.problem and scenario.problem.costs.any()))),
        "script": len(scenario.delivery_order),
        "weights": min(scenario.max_rounds, d * d) if scenario.protocol.name == "dbo" else 0,
        "events": _LOG_EVENTS + most_events_in_a_tick if logging else 0,
    }
    return Plan(scenario.protocol.referee.TABLES, sizes, n_games)


def check_memory(layout: Plan, scenario: Scenario) -> None:
    # The caller holds one step's observations while the next is made.
    needed = layout.total_bytes + layout.n_games * 2 * 4 * scenario.layout.size
    if needed > _SURELY_FITS and needed > (free := free_memory()):
        raise InputError(
            f"{layout.n_games:,} games of {scenario.n_agents} agents × {scenario.n_slots} slots need "
            f"{needed / _GIB:,.1f} GiB, and {free / _GIB:,.1f} GiB is free: ask for fewer games (num_envs)"
        )


def free_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    with contextlib.suppress(OSError, ValueError):  # a container may be allowed less than the machine has
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def fill(tables: dict[str, Any], layout: Plan, scenario: Scenario, graph: Graph, all_seats: bool) -> None:
    _fill_config(tables["config"], layout, scenario, all_seats)
    _fill_graph(tables, graph)
    _fill_people(tables, scenario)
    if scenario.delivery_order:
        tables["script"][:] = list(scenario.delivery_order)
    if hasattr(scenario.protocol.referee, "prepare"):
        scenario.protocol.referee.prepare(tables)


def link_referee(config: Any, scenario: Scenario) -> None:
    """Addresses differ from process to process, so a copy of a batch needs this again."""
    referee = scenario.protocol.referee
    config["start_at"] = address_of(referee.start, signatures.TICK)
    config["tick_at"] = address_of(referee.tick, signatures.TICK)
    config["apply_at"] = address_of(referee.apply, signatures.APPLY)
    if scenario.protocol.optimising:
        config["observe_at"] = address_of(referee.observe, signatures.OBSERVE)


def _fill_config(config: Any, layout: Plan, scenario: Scenario, all_seats: bool) -> None:
    me_width, slot_width, peer_width = scenario.layout.widths
    sources = {kind: state.DRAWN if table is None else state.FIXED for kind, table in scenario.prices.items()}
    values = {
        "n": scenario.n_agents,
        "d": scenario.n_slots,
        "words": layout.shapes["legal"][0],
        "protocol": PROTOCOL_NAMES.index(scenario.protocol.name),
        "max_messages": scenario.max_messages,
        "max_rounds": scenario.max_rounds,
        "max_cost": scenario.max_cost,
        "seat": NOBODY if scenario.seat is None or all_seats else scenario.seat,
        "episode_start": layout.episode_start,
        "episode_end": layout.episode_end,
        "log_limit": _LOG_EVENTS,
        "me_width": me_width,
        "slot_width": slot_width,
        "peer_width": peer_width,
        "price_source": [sources.get(kind, state.FREE) for kind in PRIVACY_KINDS],
        "price_layer": np.cumsum([kind in sources for kind in PRIVACY_KINDS]) - 1,
        "meeting": scenario.is_meeting,
        "optimising": scenario.protocol.optimising,
        "soft": bool(scenario.problem and scenario.problem.has_soft_constraints),
        "draws_group": scenario.draws_group,
        "all_seats": all_seats,
        "team_reward": scenario.team_reward,
        "learning": scenario.learning,
        "logging": layout.shapes["events"] != (0,),
    }
    for name, value in values.items():
        config[name] = value


def _fill_graph(tables: dict[str, Any], graph: Graph) -> None:
    tables["pairs"][:] = graph.pairs
    tables["places"]["degree"] = graph.adjacent.sum(axis=1)
    tables["places"]["is_last"] = ~np.triu(graph.adjacent).any(axis=1)
    neighbours_first = np.argsort(~graph.adjacent, axis=1, kind="stable")
    tables["neighbours"][:] = neighbours_first[:, : tables["neighbours"].shape[1]]
    for index, table in enumerate(graph.tables):
        tables["cost_tables"][index] = table
        tables["allowed_sets"][2 * index : 2 * index + 2] = _as_sets(np.isfinite([table.T, table]))


def _as_sets(members: Any) -> Any:
    *leading, d = members.shape
    padded = np.zeros((*leading, d + -d % bits.WORD), bool)  # several times quicker than np.pad
    padded[..., :d] = members
    return np.packbits(padded, axis=-1, bitorder="little").view("<u4")


def _fill_people(tables: dict[str, Any], scenario: Scenario) -> None:
    tables["tightnesses"][:] = scenario.tightness
    tables["eligible"][:] = scenario.eligible
    tables["people"]["reward"] = scenario.rewards
    tables["people"]["conflict_cost"] = scenario.conflict_costs
    if scenario.problem:
        tables["given_available"][:] = scenario.problem.available
        tables["given_costs"][:] = scenario.problem.costs
    for kind, prices in scenario.prices.items():
        if prices is not None:
            tables["given_prices"][..., PRIVACY_KINDS.index(kind)] = prices
