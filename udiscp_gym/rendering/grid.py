"""The middle of a frame: the agents × slots grid of hidden and revealed secrets."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from udiscp_gym.problems.problem import Problem
from udiscp_gym.rendering.board import Board, Cell
from udiscp_gym.rendering.canvas import Canvas, text_width
from udiscp_gym.rendering.colours import BOOKED, CELLS, INK, LIE, MUTED, PAPER
from udiscp_gym.rendering.wording import Wording, amount

_FILLS = np.array([ImageColor.getrgb(colour) for colour in (*CELLS.values(), BOOKED)], np.uint8)
_BOOKED = len(CELLS)  # its place among them
_SMALLEST_FONT, _LARGEST_FONT = 10, 19
_LEAST_FOR_MARKS, _LEAST_FOR_PRICES = 7, 24  # the side of a cell, in pixels
_LEAST_FOR_LINES = 42  # the height of a cell with three lines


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


def draw_grid(canvas: Canvas, grid: Grid, problem: Problem, board: Board, words: Wording) -> None:
    states = 2 * board.revealed + ~problem.available
    for cell in board.bookings:
        states[cell] = _BOOKED
    _fill(canvas, grid, states)
    if grid.side >= _LEAST_FOR_MARKS:
        _rule(canvas, grid)
    if grid.shows_prices:
        _label(canvas, grid, problem, board, words)
    elif grid.side >= _LEAST_FOR_MARKS:
        _mark(canvas, grid, problem, board)
    for cell in board.announced.items():
        _outline(canvas, grid, *cell, INK)
    for cell in board.denied:
        _outline(canvas, grid, *cell, LIE)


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


def _ink(board: Board, cell: Cell) -> str:
    return PAPER if board.revealed[cell] or cell in board.bookings else MUTED


def _label(canvas: Canvas, grid: Grid, problem: Problem, board: Board, words: Wording) -> None:
    """Each cell's price and, where there is room, a word above it and its listeners below."""
    prices = np.where(board.revealed, board.paid, sum((problem.prices or {}).values()))
    room = grid.column_width - 2
    size = _fitting("× 8", _font_size(grid.side - 4), room)
    has_lines, leading = grid.row_height >= _LEAST_FOR_LINES, min(grid.row_height / 3.4, size + 6)
    small = 13 if grid.side >= 60 else 11
    for (agent, slot), available in np.ndenumerate(problem.available):
        cell, x, y = (agent, slot), grid.x(slot), grid.y(agent)
        write = partial(canvas.text, colour=_ink(board, cell), anchor="mm", room=room)
        label = ("× " if not available else "✓ " * (cell in board.ticked)) + amount(prices.item(cell))
        booking = f"M{board.bookings[cell] + 1}" if cell in board.bookings else ""
        label = label if has_lines else booking or label
        label = label if text_width(label, _SMALLEST_FONT, True) <= room else label.replace(" ", "")
        write((x, y), label, _fitting(label, size, room), bold=bool(board.revealed[cell]))
        if has_lines and (word := booking or "denied" * (cell in board.denied)):
            write((x, y - leading), word, small if booking else min(small, int(room / 4)), bold=bool(booking))
        if has_lines and cell in board.listeners:
            write((x, y + leading), _told(board.listeners[cell], words, small, room), small)


def _fitting(label: str, largest: int, room: float) -> int:
    sizes = range(largest, _SMALLEST_FONT, -1)
    return next((size for size in sizes if text_width(label, size, True) <= room - 6), _SMALLEST_FONT)


def _told(listeners: set[int], words: Wording, size: int, room: float) -> str:
    """Their initials if those fit, and else their number."""
    initials = [words.initials[listener] for listener in sorted(listeners)]
    forms = ["→ " + " ".join(initials), "→" + " ".join(initials)]
    forms += ["→" + "".join(initials)] * (max(map(len, words.initials)) == 1)
    how_many = "→all" if len(listeners) == len(words.agents) - 1 else f"→({len(listeners)})"
    return next((form for form in forms if text_width(form, size) <= room - 4), how_many)


def _mark(canvas: Canvas, grid: Grid, problem: Problem, board: Board) -> None:
    """In small cells: a cross if unavailable, and a dot if ticked."""
    arm = round(grid.side / 6)
    for agent, slot in np.argwhere(~problem.available).tolist():
        x, y, colour = round(grid.x(slot)), round(grid.y(agent)), _ink(board, (agent, slot))
        canvas.draw.line((x - arm, y - arm, x + arm, y + arm), colour)
        canvas.draw.line((x - arm, y + arm, x + arm, y - arm), colour)
    for agent, slot in board.ticked:
        x, y = round(grid.x(slot)), round(grid.y(agent))
        canvas.draw.ellipse((x - arm, y - arm, x + arm, y + arm), _ink(board, (agent, slot)))


def _outline(canvas: Canvas, grid: Grid, agent: int, slot: int, colour: str) -> None:
    corners = (grid.x(slot - 0.5), grid.y(agent - 0.5), grid.x(slot + 0.5), grid.y(agent + 0.5))
    thickness = (
        4 if grid.side >= 48 else 3 if grid.shows_prices else 2 if grid.side >= _LEAST_FOR_MARKS else 1
    )
    canvas.draw.rectangle([math.ceil(corner) for corner in corners], outline=colour, width=thickness)
