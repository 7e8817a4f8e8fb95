"""Pillow's drawing, with text that fits the room it is given."""

from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from udiscp_gym.rendering.colours import INK, PAPER

_LONGEST_TEXT = 300  # any more is wider than a frame


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    """Matplotlib ships DejaVu, so frames look alike on every machine."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    file = Path(matplotlib.get_data_path(), "fonts", "ttf", name)
    return ImageFont.truetype(str(file), size)  # Pillow 10.1 takes no Path


@lru_cache(4096)
def text_width(text: str, size: int, bold: bool = False) -> float:
    return _font(size, bold).getlength(text[:_LONGEST_TEXT])


def _fitted(text: str, size: int, bold: bool, room: float) -> str:
    if (width := text_width(text, size, bold)) <= room:
        return text[:_LONGEST_TEXT]
    kept = int(min(len(text), _LONGEST_TEXT) * room / width)
    while kept > 0 and text_width(text[:kept] + "…", size, bold) > room:
        kept -= 1
    return text[:kept] + "…"


@lru_cache(1024)
def _stencil(text: str, size: int, bold: bool, anchor: str) -> tuple[Image.Image, int, int]:
    """The text's mask and its offset. Shaping text is most of a frame's time, and frames repeat theirs."""
    left, top, right, bottom = map(int, _font(size, bold).getbbox(text, anchor=anchor))
    mask = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(mask).text((-left, -top), text, 255, _font(size, bold), anchor)
    return mask, left, top


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.image = Image.new("RGB", (width, height), PAPER)
        self.draw = ImageDraw.Draw(self.image)

    def text(
        self,
        at: tuple[float, float],
        text: str,
        size: int,
        colour: str = INK,
        *,
        anchor: str = "lm",
        bold: bool = False,
        room: float = 2000,
    ) -> float:
        """Returns the width taken. `anchor` is Pillow's: left, middle or right, then the vertical."""
        shown = _fitted(text, size, bold, room)
        mask, left, top = _stencil(shown, size, bold, anchor)
        self.draw.bitmap((round(at[0]) + left, round(at[1]) + top), mask, colour)
        return text_width(shown, size, bold)

    def upright_text(self, x: float, bottom: int, text: str, size: int, colour: str, room: int) -> None:
        """Text that reads upwards from `bottom`."""
        strip = Canvas(room, size + 2)
        strip.text((0, size / 2 + 1), text, size, colour, room=room)
        self.image.paste(strip.image.rotate(90, expand=True), (round(x - size / 2 - 1), bottom - room))

    def box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        if width > 0:
            self.draw.rectangle((left, top, left + max(width - 1, 0), top + max(height - 1, 0)), colour)
