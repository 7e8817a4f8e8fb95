"""The middle of a frame: the agents × slots grid of hidden and revealed secrets."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from udiscp_gym.game.codes import NO_VALUE
from udiscp_gym.problems.problem import Problem
from udiscp_gym.rendering.canvas import Canvas, text_width
from udiscp_gym.rendering.colours import CELLS, INK, MUTED, PAPER
from udiscp_gym.rendering.story import Step
from udiscp_gym.rendering.wording import amount

_FILLS = np.array([ImageColor.getrgb(colour) for colour in CELLS.values()], np.uint8)
_SMALLEST_FONT, _LARGEST_FONT = 10, 19
_LEAST_FOR_MARKS, _LEAST_FOR_PRICES = 7, 24  # the side of a cell, in pixels


@dataclass(frozen=True)
class Grid:
    """Where the cells lie. The other parts of a frame line up with its rows."""

    left: int
    top: int
    width: int
    height: int
    n_agents: int
    n_slots: int

    @property
    def row_height(self) -> float:
        return self.height / self.n_agents

    @property
    def column_width(self) -> float:
        return self.width / self.n_slots

    @property
    def side(self) -> float:
        return min(self.row_height, self.column_width)

    @property
    def shows_prices(self) -> bool:
        return self.side >= _LEAST_FOR_PRICES

    @property
    def font_size(self) -> int:
        return _font_size(self.row_height)

    @property
    def labelled_agents(self) -> range:
        return _labelled(self.n_agents, self.row_height)

    def x(self, slot: float) -> float:
        """The middle of a column."""
        return self.left + (slot + 0.5) * self.column_width

    def y(self, agent: float) -> float:
        return self.top + (agent + 0.5) * self.row_height


def draw_grid(canvas: Canvas, grid: Grid, problem: Problem, steps: list[Step]) -> None:
    revealed, paid = np.zeros(problem.available.shape, bool), np.zeros(problem.available.shape)
    for step in steps:
        for reveal in step.reveals:
            revealed[reveal.agent, reveal.value] = True
            paid[reveal.agent, reveal.value] += reveal.amount
    _fill(canvas, grid, 2 * revealed + ~problem.available)
    if grid.side >= _LEAST_FOR_MARKS:
        _rule(canvas, grid)
        _mark(canvas, grid, problem, revealed, np.where(revealed, paid, sum((problem.prices or {}).values())))
    for agent, slot in {step.agent: step.announced for step in steps if step.announced != NO_VALUE}.items():
        _outline(canvas, grid, agent, slot)


def heading_height(labels: list[str], column_width: float) -> int:
    """Labels lie flat if they all fit, and else stand upright."""
    if _flat_size(labels, column_width):
        return 26
    return min(round(max(text_width(label, _font_size(column_width)) for label in labels)) + 8, 110)


def draw_headings(canvas: Canvas, grid: Grid, labels: list[str]) -> None:
    flat, room = _flat_size(labels, grid.column_width), heading_height(labels, grid.column_width) - 6
    for slot in _labelled(grid.n_slots, grid.column_width):
        if flat:
            canvas.text((grid.x(slot), grid.top - 14), labels[slot], flat, MUTED, anchor="mm")
        else:
            size = _font_size(grid.column_width)
            canvas.upright_text(grid.x(slot), grid.top - 4, labels[slot], size, MUTED, room)


def _font_size(room: float) -> int:
    return max(_SMALLEST_FONT, min(int(room * 0.45) + 4, _LARGEST_FONT))


def _flat_size(labels: list[str], column_width: float) -> int | None:
    fitting = (s for s in (17, 14, 12) if all(text_width(label, s) + 6 <= column_width for label in labels))
    return next(fitting, None)


def _labelled(count: int, room: float) -> range:
    return range(0, count, math.ceil(_SMALLEST_FONT / room))


def _fill(canvas: Canvas, grid: Grid, states: NDArray[np.int_]) -> None:
    """Where several cells share a pixel the highest state wins, so a revealed secret always shows."""
    for axis, pixels in enumerate((grid.height, grid.width)):
        states = np.maximum.reduceat(states, np.arange(pixels) * states.shape[axis] // pixels, axis)
    canvas.image.paste(Image.fromarray(_FILLS[states]), (grid.left, grid.top))


def _rule(canvas: Canvas, grid: Grid) -> None:
    gap = 3 if grid.shows_prices else 1
    for agent in range(grid.n_agents + 1):
        canvas.box(grid.left, math.ceil(grid.y(agent - 0.5)) - gap // 2, grid.width, gap, PAPER)
    for slot in range(grid.n_slots + 1):
        canvas.box(math.ceil(grid.x(slot - 0.5)) - gap // 2, grid.top, gap, grid.height, PAPER)


def _mark(canvas: Canvas, grid: Grid, problem: Problem, revealed: NDArray, prices: NDArray) -> None:
    """A cross on each unavailable slot and, where there is room, each price."""
    for (agent, slot), available in np.ndenumerate(problem.available):
        x, y = grid.x(slot), grid.y(agent)
        shown = bool(revealed[agent, slot])
        colour = PAPER if shown else MUTED
        if grid.shows_prices:
            label = ("" if available else "× ") + amount(prices.item(agent, slot))
            size, room = _font_size(grid.side - 4), grid.column_width - 2
            canvas.text((x, y), label, size, colour, anchor="mm", bold=shown, room=room)
        elif not available:
            x, y, arm = round(x), round(y), round(grid.side / 6)
            canvas.draw.line((x - arm, y - arm, x + arm, y + arm), colour)
            canvas.draw.line((x - arm, y + arm, x + arm, y - arm), colour)


def _outline(canvas: Canvas, grid: Grid, agent: int, slot: int) -> None:
    corners = (grid.x(slot - 0.5), grid.y(agent - 0.5), grid.x(slot + 0.5), grid.y(agent + 0.5))
    thickness = 4 if grid.shows_prices else 2 if grid.side >= _LEAST_FOR_MARKS else 1
    canvas.draw.rectangle([math.ceil(corner) for corner in corners], outline=INK, width=thickness)
