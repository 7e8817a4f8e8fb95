"""What all the adapters share: spaces, pictures, and access to the full state."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError, check_choice
from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes
from udiscp_gym.game.counts import AgreementCounts
from udiscp_gym.game.events import Event
from udiscp_gym.game.layout import Layout
from udiscp_gym.game.settings import Settings
from udiscp_gym.problems.problem import PRIVACY_KINDS, Problem
from udiscp_gym.rendering.renderer import RENDER_MODES, Renderer

if TYPE_CHECKING:
    from udiscp_gym.transcripts.transcript import Transcript

METADATA: dict[str, Any] = {"render_modes": RENDER_MODES, "render_fps": 2}
OUTCOME_NAMES = np.array(codes.OUTCOMES, object)


def observation_space(layout: Layout) -> spaces.Box:
    return spaces.Box(*layout.bounds(), dtype=np.float32)


def endings(outcome: Any) -> tuple[Any, Any]:
    """(terminated, truncated) for an outcome, or an array of them."""
    return (outcome != codes.RUNNING) & (outcome != codes.TIMEOUT), outcome == codes.TIMEOUT


def settings_for_all_seats(arguments: dict[str, Any]) -> Settings:
    for name in ("partners", "seat"):
        if arguments.get(name) is not None:
            raise InputError(f"{name} has no meaning here, where the caller plays every seat")
    return Settings.of(**arguments)


class BatchAdapter:
    """Holds an adapter's batch. Everything here but the spaces shows secrets: it is not for policies."""

    def _open(
        self, settings: Settings, n_games: int, render_mode: str | None, record: bool, **more: Any
    ) -> None:
        self.render_mode = render_mode and check_choice("render_mode", render_mode, RENDER_MODES)
        self.settings, self.layout = settings, settings.scenario.layout
        self.batch = Batch(settings, n_games, log=record or render_mode is not None, **more)
        self._renderer: Any = None

    def problem(self, game: int = 0) -> Problem:
        """The episode's problem, with all that was drawn for it."""
        return self.batch.problem(game)

    def state(self, game: int = 0) -> NDArray[np.float32]:
        """Every agent's observation, end to end, for a centralised critic."""
        return self.batch.observe_seats(game)[0].ravel()

    def agreement_counts(self, game: int = 0) -> AgreementCounts:
        return self.batch.counts(game)

    def events(self, game: int = 0) -> list[Event]:
        """The episode so far. It needs `record=True` or a render mode."""
        return self.batch.events(game)

    def transcript(self, game: int = 0) -> "Transcript":
        """The episode so far, to save or replay. It needs `record=True` or a render mode."""
        from udiscp_gym.transcripts.transcript import Transcript

        return Transcript.of(self.batch, game)

    def _picture(self, game: int = 0) -> Any:
        if self.render_mode is None:
            return None
        if self._renderer is None:
            self._renderer = Renderer(self.render_mode, METADATA["render_fps"])
        return self._renderer.render(self.transcript(game))

    def _close_renderer(self) -> None:
        if getattr(self, "_renderer", None) is not None:
            self._renderer.close()
            self._renderer = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_renderer": None}  # a window cannot be copied


class OneGame(BatchAdapter):
    """An adapter over a batch of one, which keeps its last step."""

    def _open_one(self, settings: Settings, render_mode: str | None, record: bool, **more: Any) -> None:
        self._open(settings, 1, render_mode, record, **more)
        self._last = self.batch.new_step()

    @property
    def draw(self) -> float:
        """The random number that the game's own stream holds for this decision."""
        return float(self._last.reports["draw"][0])

    def render(self) -> Any:
        return self._picture()

    def close(self) -> None:
        self._close_renderer()

    def _final_info(self, agent: int, outcome: int) -> dict[str, Any]:
        """How the episode ended for one agent."""
        _, _, paid, paid_for, solution_cost, utility, *_ = self.batch.tables["agents"].item(0, agent)
        return {
            "outcome": codes.OUTCOMES[outcome],
            "utility": utility,
            "privacy_loss": paid,
            "privacy_loss_by_kind": dict(zip(PRIVACY_KINDS, paid_for.tolist(), strict=False)),
            "solution_cost": solution_cost,
        }
