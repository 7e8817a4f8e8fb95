"""The top of a calendar's frame: its meetings in turn."""

from udiscp_gym.game.codes import NO_VALUE
from udiscp_gym.rendering.canvas import Canvas
from udiscp_gym.rendering.colours import BOOKED, FAINT, INK, MUTED, PAPER
from udiscp_gym.rendering.wording import Wording
from udiscp_gym.transcripts.standings import RUNNING, Sitting

AGENDA_HEIGHT = 56
_MOST_SHOWN, _WIDEST_CARD, _GAP, _PADDING = 12, 240, 4, 7


def draw_agenda(
    canvas: Canvas, corner: tuple[int, int], width: int, words: Wording, sittings: list[Sitting]
) -> None:
    """A card for each meeting or, if there are too many, for those around the present one."""
    n_shown = min(len(words.agenda), _MOST_SHOWN)
    first = max(0, min(len(sittings) - n_shown // 2, len(words.agenda) - n_shown))
    pitch = min((width + _GAP) // n_shown, _WIDEST_CARD)
    for place, index in enumerate(range(first, first + n_shown)):
        sitting = sittings[index] if index < len(sittings) else None
        _draw_card(canvas, (corner[0] + place * pitch, corner[1]), pitch - _GAP, words, index, sitting)


def _draw_card(
    canvas: Canvas, corner: tuple[int, int], width: int, words: Wording, index: int, sitting: Sitting | None
) -> None:
    if sitting is None:
        fill, edge, ink = PAPER, FAINT, MUTED
    elif sitting.outcome == RUNNING:
        fill, edge, ink = PAPER, INK, INK
    else:
        fill, edge, ink = (FAINT, FAINT, MUTED) if sitting.slot == NO_VALUE else (BOOKED, BOOKED, PAPER)
    left, top = corner
    canvas.draw.rectangle((left, top, left + width - 1, top + AGENDA_HEIGHT - 1), fill, edge, width=2)
    attendees, result = words.names(words.agenda[index].attendees), words.result(sitting) if sitting else ""
    for row, text in enumerate((words.meeting(index), attendees, result)):
        at = (left + _PADDING, top + 12 + 16 * row)
        canvas.text(at, text, 13, ink, bold=row == 0, room=width - 2 * _PADDING)
