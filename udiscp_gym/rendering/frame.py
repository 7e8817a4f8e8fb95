"""An episode's present moment as a picture of fixed size."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.text import counted
from udiscp_gym.game.codes import NOBODY
from udiscp_gym.game.events import Event
from udiscp_gym.rendering import colours
from udiscp_gym.rendering.canvas import Canvas, text_width
from udiscp_gym.rendering.colours import FAINT, INK, MUTED
from udiscp_gym.rendering.grid import Grid, draw_grid, draw_headings, heading_height
from udiscp_gym.rendering.story import Step, flights_of, steps_of
from udiscp_gym.rendering.wording import OUTCOMES, Wording, amount

if TYPE_CHECKING:
    from udiscp_gym.transcripts.transcript import Transcript

WIDTH, HEIGHT = 1280, 720  # multiples of 16, as video encoders want

_MARGIN, _BOARD_TOP, _KEY_Y, _NEWS_TOP = 24, 62, 590, 612
_N_LANES, _LANE_WIDTH = 6, 11  # for arrows, left of the names
_NAMES_LEFT, _WIDEST_NAME = _MARGIN + _N_LANES * _LANE_WIDTH + 18, 170
_BARS_LEFT, _BARS_WIDTH = 1000, 160
_TALLEST_ROW, _N_LINES = 120, 3


def as_frame(transcript: "Transcript") -> NDArray[np.uint8]:
    """An array of HEIGHT × WIDTH × 3."""
    canvas, words, steps = Canvas(WIDTH, HEIGHT), Wording(transcript), steps_of(transcript)
    in_flight = [flight.message for flight in flights_of(steps) if flight.gone is None]
    just_delivered = [step.received for step in steps[-1:] if step.received]
    grid = _place_grid(words)
    _draw_title(canvas, words, transcript)
    draw_headings(canvas, grid, words.slots)
    draw_grid(canvas, grid, transcript.problem, steps)
    _draw_names(canvas, grid, words, transcript.seat)
    _draw_arrows(canvas, grid, [*in_flight, *just_delivered][-_N_LANES:])
    _draw_losses(canvas, grid, transcript)
    _draw_key(canvas, grid)
    _draw_latest(canvas, words, steps)
    _draw_in_flight(canvas, words, in_flight)
    return np.array(canvas.image)


def _place_grid(words: Wording) -> Grid:
    n, d = len(words.agents), len(words.slots)
    left = (
        _NAMES_LEFT + round(min(max(text_width(name, 19, True) for name in words.agents), _WIDEST_NAME)) + 12
    )
    width = _BARS_LEFT - _MARGIN - left
    top, bottom = _BOARD_TOP + heading_height(words.slots, width / d), _KEY_Y - 20
    height = min(bottom - top, n * _TALLEST_ROW)
    return Grid(left, (top + bottom - height) // 2, width, height, n, d)


def _draw_title(canvas: Canvas, words: Wording, transcript: "Transcript") -> None:
    taken = canvas.text((_MARGIN, 38), words.title, 22, anchor="ls", bold=True, room=340)
    canvas.text((_MARGIN + taken + 16, 38), words.setting, 17, MUTED, anchor="ls", room=760 - taken)
    status = f"{counted(transcript.n_messages, 'message')}, {OUTCOMES[transcript.outcome]}"
    canvas.text((WIDTH - _MARGIN, 38), status, 17, anchor="rs", room=450)
    canvas.box(_MARGIN, 52, WIDTH - 2 * _MARGIN, 1, FAINT)


def _draw_names(canvas: Canvas, grid: Grid, words: Wording, seat: int | None) -> None:
    for agent in grid.labelled_agents:
        at, name = (_NAMES_LEFT, grid.y(agent)), words.agents[agent]
        canvas.text(at, name, grid.font_size, bold=agent == seat, room=_WIDEST_NAME)


def _draw_arrows(canvas: Canvas, grid: Grid, messages: list[Event]) -> None:
    """From sender to receiver. The shortest take the inner lanes, so that few cross."""
    tip, head = _NAMES_LEFT - 6, min(max(grid.row_height / 5, 3), 5)
    spread = min(grid.row_height / (_N_LANES + 1), 11) if grid.shows_prices else 0  # keeps the ends apart
    for lane, message in enumerate(sorted(messages, key=lambda m: abs(m.agent - m.other))):
        colour, x = colours.MESSAGES[message.kind], tip - 18 - lane * _LANE_WIDTH
        shift = (lane - (len(messages) - 1) / 2) * (spread if message.agent < message.other else -spread)
        start, end = round(grid.y(message.agent) - shift), round(grid.y(message.other) + shift)
        canvas.draw.line([(tip - 4, start), (x, start), (x, end), (tip - 4, end)], colour, 2)
        canvas.draw.polygon([(tip, end), (tip - 2 * head, end - head), (tip - 2 * head, end + head)], colour)


def _draw_losses(canvas: Canvas, grid: Grid, transcript: "Transcript") -> None:
    """Each agent's loss is a bar, on a track as long as its reward."""
    rewards, losses = transcript.problem.rewards, [s.privacy_loss for s in transcript.standings]
    scale = _BARS_WIDTH / (max(*rewards, *losses) or 1)
    thickness = min(grid.row_height * 0.7, 26)
    canvas.text((_BARS_LEFT, grid.top - 14), "privacy loss / reward", 17, MUTED)
    for agent, (reward, loss) in enumerate(zip(rewards, losses, strict=True)):
        top = grid.y(agent) - thickness / 2
        canvas.box(_BARS_LEFT, top, reward * scale, thickness, FAINT)
        canvas.box(_BARS_LEFT, top, loss * scale, thickness, colours.LOSS_PAST_REWARD)
        canvas.box(_BARS_LEFT, top, min(loss, reward) * scale, thickness, colours.LOSS)
    for agent in grid.labelled_agents:
        label = f"{amount(losses[agent])} / {amount(rewards[agent])}"
        size = grid.font_size if len(label) <= 8 else min(grid.font_size, 14)
        canvas.text((_BARS_LEFT + _BARS_WIDTH + 10, grid.y(agent)), label, size, room=104)


def _draw_key(canvas: Canvas, grid: Grid) -> None:
    x: float = _MARGIN
    for state, fill in colours.CELLS.items():
        canvas.box(x, _KEY_Y - 8, 16, 16, fill)
        label = state.replace("-", ", ").replace("unavailable", "unavailable (×)")
        x += 44 + canvas.text((x + 22, _KEY_Y), label, 14, MUTED)
    canvas.draw.rectangle((x, _KEY_Y - 8, x + 15, _KEY_Y + 7), outline=INK, width=2)
    canvas.text((x + 22, _KEY_Y), "last announced", 14, MUTED)
    if grid.shows_prices:
        canvas.text((WIDTH - _MARGIN, _KEY_Y), "a cell's number is its price", 14, MUTED, anchor="rm")
    canvas.box(_MARGIN, _NEWS_TOP - 4, WIDTH - 2 * _MARGIN, 1, FAINT)


def _draw_latest(canvas: Canvas, words: Wording, steps: list[Step]) -> None:
    lines = []
    for step in steps[-_N_LINES:]:
        text = words.deed(step)
        if step.agent != NOBODY:
            text = f"{words.agents[step.agent]} {text}" + f", pays {amount(step.paid)}" * bool(step.reveals)
        lines.append((text, INK))
    _draw_list(canvas, _MARGIN, "Latest", lines)


def _draw_in_flight(canvas: Canvas, words: Wording, messages: list[Event]) -> None:
    lines = [
        (f"{words.agents[m.agent]} → {words.agents[m.other]}: {words.message(m)}", colours.MESSAGES[m.kind])
        for m in messages[-_N_LINES:]
    ]
    _draw_list(canvas, WIDTH // 2 + _MARGIN, f"In flight: {len(messages):,}", lines)


def _draw_list(canvas: Canvas, left: int, heading: str, lines: list[tuple[str, str]]) -> None:
    canvas.text((left, _NEWS_TOP + 14), heading, 15, MUTED, bold=True)
    for row, (text, colour) in enumerate(lines, 1):
        canvas.text((left, _NEWS_TOP + 14 + 23 * row), text, 17, colour, room=WIDTH // 2 - _MARGIN - 8)
