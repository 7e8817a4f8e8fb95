"""A batch of games. Every environment, evaluation and command is an adapter over this class."""

import reprlib
import secrets
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError, check_integer
from udiscp_gym.base.limits import MAX_GAMES, MAX_LOG_EVENTS, MAX_SEED
from udiscp_gym.engine import compose, driver
from udiscp_gym.engine._runtime.jit import kernel
from udiscp_gym.engine._runtime.threads import share
from udiscp_gym.engine.driver import CALLER, CLOSED, CONTINUE, PAUSED
from udiscp_gym.engine.results import Results, dealt_problem
from udiscp_gym.game.counts import AgreementCounts
from udiscp_gym.game.events import Event, decode
from udiscp_gym.game.policy import Policy
from udiscp_gym.game.registry import PolicySpec, make_policy
from udiscp_gym.game.settings import Settings
from udiscp_gym.problems.problem import Problem


class Step(NamedTuple):
    """What the games show the caller. The first axis runs over the games."""

    observations: NDArray[np.float32]
    masks: NDArray[np.bool_]
    rewards: NDArray[np.float64]  # one column for the learner, or one for each seat
    reports: NDArray[Any]  # driver.REPORT records


class Batch:
    """Games under one `Settings`, each with its own seed, episodes and agreementProb counts.

    The caller plays the learner's seat, or with `all_seats` every seat. Given a `learner` policy it plays
    none, and each `reset` plays one whole episode in every game.

    A game whose ending has been reported starts its next episode at the next `step`, whatever the action.
    """

    def __init__(
        self,
        settings: Settings,
        n_games: int = 1,
        *,
        learner: PolicySpec | None = None,
        all_seats: bool = False,
        log: bool = False,
        threads: int = 1,
    ) -> None:
        self.settings, self.scenario = settings, settings.scenario
        self.n_games = check_integer("num_envs", n_games, 1, MAX_GAMES)
        self.threads = check_integer("threads", threads, 1, 1024)
        self.all_seats = all_seats
        self._players = self._make_players(learner)
        graph = compose.Graph(self.scenario)
        self._plan = compose.plan(self.scenario, graph, self.n_games, log)
        compose.check_memory(self._plan, self.scenario)
        self._block = self._plan.allocate()
        self._logs: list[list[Any]] = [[] for _ in range(self.n_games)] if log else []
        self._seeded = self._ready = False
        self._attach()
        compose.fill(self.tables, self._plan, self.scenario, graph, all_seats)

    def seed(self, seed: Any = None, episodes: Any = 0) -> None:
        """Restarts the counts and the run of episodes. One seed s stands for s, s + 1, ... by game."""
        if isinstance(seed, list | tuple | np.ndarray):
            if len(seed) != self.n_games:
                raise InputError(f"seed must be one number or one for each of the {self.n_games} games")
            self.games["seed"] = [_checked_seed(entry) for entry in seed]
        else:
            self.games["seed"] = np.arange(self.n_games, dtype=np.uint64) + np.uint64(_checked_seed(seed))
        self.games["next_episode"] = episodes
        counts, fixed = self.tables["counts"], self.scenario.fixed_prob
        counts["moves"], counts["endings"] = self.scenario.counts.count, self.scenario.counts.agreement_count
        counts["fixed"], counts["moved"] = -1 if fixed is None else fixed, False
        self._seeded = True

    def reset(self, seed: Any = None, into: Step | None = None) -> Step:
        """Starts the next episode in every game; with a seed, the first."""
        if seed is not None or not self._seeded:
            self.seed(seed)
        self._stages.fill(CLOSED)
        return self._run(self._everyone, into or self.new_step())

    def step(self, actions: Any) -> Step:
        if not self._ready:
            raise ResetNeeded("call reset() before step(), and again after an error in mid-step")
        checked = self._checked_actions(actions, self._everyone, "action")
        if self.scenario.strict:
            self._check_legal(checked, self._masks, self._everyone, "action")
        self._actions[:] = checked
        return self._run(self._everyone, self.new_step())

    def step_one(self, action: Any, into: Step) -> None:
        """`step` for a batch of one game, without the cost of new arrays."""
        plain = type(action) is int or type(action) is np.int64
        if self._ready and plain and 0 <= action < self._n_actions and not self.scenario.strict:
            self._actions[0] = action
            self._run(self._everyone, into)
            return
        for name, values in self.step(action)._asdict().items():
            getattr(into, name)[...] = values

    def restart(self, games: NDArray[np.intp], step: Step) -> None:
        """Starts the next episode of these games now. In `step` their rewards and outcomes stay."""
        self._stages[games] = CLOSED
        reports = np.empty_like(step.reports)
        self._run(games, Step(step.observations, step.masks, np.empty_like(step.rewards), reports))
        for name in ("agent", "draw"):
            step.reports[name][games] = reports[name][games]

    @property
    def bytes_per_game(self) -> int:
        return self._plan.game_bytes

    def new_step(self) -> Step:
        return Step(
            np.empty((self.n_games, self._observation_size), np.float32),
            np.empty((self.n_games, self._n_actions), np.bool_),
            np.empty((self.n_games, self.scenario.n_agents if self.all_seats else 1)),
            np.empty(self.n_games, driver.REPORT),
        )

    def observe_seats(self, game: int = 0) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """Every agent's observation and mask in one game."""
        self._check_started()
        observations = np.empty((self.scenario.n_agents, self._observation_size), np.float32)
        masks = np.empty((self.scenario.n_agents, self._n_actions), np.bool_)
        index = check_integer("game", game, 0, self.n_games - 1)
        kernel(driver.observe_seats, driver.OBSERVE_SEATS)(self.games, index, observations, masks)
        return observations, masks

    def results(self) -> Results:
        """Each game's present episode, ended or not."""
        return Results.read(self.games, self.tables["agents"])

    def problem(self, game: int = 0) -> Problem:
        """The problem of a game's present episode, with every secret in it."""
        self._check_started()
        return dealt_problem(self.scenario, self.tables, game)

    def counts(self, game: int = 0) -> AgreementCounts:
        seats = self.tables["counts"][game]
        return AgreementCounts(seats["moves"].tolist(), seats["endings"].tolist())

    def event_records(self, game: int = 0) -> NDArray[Any]:
        """The log of a game's present episode, as state.EVENT records."""
        if not self._logs:
            raise InputError("no log is kept: make the environment with record=True")
        return np.concatenate([*self._logs[game], self._unread_events(game)])

    def events(self, game: int = 0) -> list[Event]:
        return decode(self.event_records(game))

    def _make_players(self, learner: PolicySpec | None) -> list[Policy | None]:
        """One for each seat and one for the learner. None is the caller."""
        if self.all_seats:
            return [None] * (self.scenario.n_agents + 1)
        specs = (*self.scenario.partners, learner)
        keys = [spec if isinstance(spec, str) else id(spec) for spec in specs]  # one name, one policy
        distinct = dict(zip(keys, specs, strict=True))
        made = {key: make_policy(spec, self.scenario) for key, spec in distinct.items() if spec is not None}
        return [made.get(key) for key in keys]

    def _attach(self) -> None:
        """Makes all that a copy cannot carry: views into the block, and addresses."""
        self.games = self._plan.games(self._block)
        self.tables = {name: self._plan.view(self._block, name) for name in self._plan.tables}
        self._stages = self.games["stage"]
        self._observation_size, self._n_actions = self.scenario.layout.size, self.scenario.layout.n_actions
        self._everyone = np.arange(self.n_games)
        self._actions = np.zeros(self.n_games, np.int64)
        self._play = kernel(driver.play, driver.PLAY)
        compose.link_referee(self.tables["config"], self.scenario)
        self.tables["config"]["plain_at"] = make_policy(self.scenario.protocol.name, self.scenario).address
        for index, policy in enumerate(self._players):
            if policy is not None:
                controller = 1 + [player is policy for player in self._players].index(True)
                self.tables["players"][index] = (policy.address, controller, policy.learns, policy.glances)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("games", "tables", "_play")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        now = self.scenario.protocol.referee.TABLES
        if (self._plan.game_dtype, list(self._plan.tables.values())) != (now.game_dtype, now.tables):
            raise InputError("this environment was pickled by another version of udiscp-gym: make it anew")
        self._block = self._block.copy()  # a pickle may hand back a buffer that is read-only or shared
        self._attach()

    def _run(self, chosen: Any, step: Step) -> Step:
        self._ready = False  # stays so if a partner raises, since its game is then in mid-turn
        if self._logs:
            for game in chosen[self._stages[chosen] == CLOSED]:
                self._logs[game] = []
        while self._advance(chosen, step):
            chosen = chosen[step.reports["controller"][chosen] != CALLER]
            self._answer(chosen, step)
        if self.scenario.delivery_order:
            self._check_script()
        if self.scenario.strict:
            self._masks = step.masks.copy()
        self._ready = True
        return step

    def _advance(self, chosen: Any, step: Step) -> int:
        if self.threads == 1:
            return self._play(self.games, chosen, self._actions, *step)
        return share(lambda part: self._play(self.games, part, self._actions, *step), chosen, self.threads)

    def _answer(self, waiting: Any, step: Step) -> None:
        """Gets the moves of the Python policies that games wait for, with one call to each."""
        controllers = step.reports["controller"][waiting]
        for controller in np.unique(controllers):
            games = waiting[controllers == controller]
            policy = None if controller == PAUSED else self._players[controller - 1]
            if policy is None:
                self._actions[games] = CONTINUE
                self._drain_logs(games)
                continue
            actions = policy.act(step.observations[games], step.masks[games], step.reports["draw"][games])
            what = f"the action of policy {policy.name!r}"
            self._actions[games] = self._checked_actions(actions, games, what)
            if self.scenario.strict:
                self._check_legal(self._actions[games], step.masks[games], games, what)

    def _unread_events(self, game: int) -> NDArray[Any]:
        return self.tables["events"][game, : self.games["n_events"][game]]

    def _drain_logs(self, games: Any) -> None:
        for game in games if self._logs else ():
            self._logs[game].append(self._unread_events(game).copy())
            self.games["n_events"][game] = 0
            if sum(map(len, self._logs[game])) > MAX_LOG_EVENTS:
                raise InputError(
                    f"the episode is past the limit of {MAX_LOG_EVENTS:,} recorded events: "
                    "lower max_messages, or play it without a record"
                )

    def _checked_actions(self, actions: Any, games: Any, what: str) -> NDArray[Any]:
        try:
            given = np.asarray(actions)
        except ValueError:
            given = np.asarray(None)
        if given.size != len(games):
            raise InputError(f"{what}: expected {len(games)}, one for each game, not {reprlib.repr(actions)}")
        given = given.reshape(-1)
        if given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= self._n_actions:
            for action in given.tolist():
                check_integer(what, action, 0, self._n_actions - 1)
        return given.astype(np.int64, copy=False)

    def _check_legal(self, actions: Any, masks: Any, games: Any, what: str) -> None:
        illegal = ~masks[np.arange(len(games)), actions] & (self._stages[games] != CLOSED)
        for row in np.flatnonzero(illegal)[:1]:
            allowed = np.flatnonzero(masks[row]).tolist()
            raise InputError(f"{what} {actions[row]} is illegal in game {games[row]}; legal now: {allowed}")

    def _check_script(self) -> None:
        if failed := int(self.games["script_failed"].max()):
            self.games["script_failed"] = 0
            sender, receiver = self.scenario.delivery_order[failed - 1]
            raise InputError(f"delivery_order[{failed - 1}]: no message waits from {sender} to {receiver}")

    def _check_started(self) -> None:
        if not self._ready:
            raise ResetNeeded("call reset() first")


def _checked_seed(seed: Any) -> int:
    return secrets.randbits(63) if seed is None else check_integer("seed", seed, 0, MAX_SEED)
