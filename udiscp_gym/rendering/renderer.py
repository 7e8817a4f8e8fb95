"""Gymnasium's render modes."""

from typing import TYPE_CHECKING, Any

from udiscp_gym.base.errors import check_choice
from udiscp_gym.rendering.plain_text import as_text

if TYPE_CHECKING:
    from udiscp_gym.rendering.window import Window
    from udiscp_gym.transcripts.transcript import Transcript

RENDER_MODES = ["ansi", "rgb_array", "human"]


class Renderer:
    """`render` returns a string in "ansi" mode and a frame in "rgb_array" mode. "human" shows the frame."""

    def __init__(self, mode: str, fps: float) -> None:
        self.mode, self.fps = check_choice("render_mode", mode, RENDER_MODES), fps
        self._window: Window | None = None

    def render(self, transcript: "Transcript") -> Any:
        if self.mode == "ansi":
            return as_text(transcript)
        if self.mode == "rgb_array":
            from udiscp_gym.rendering.frame import as_frame

            return as_frame(transcript)
        if self._window is None:
            from udiscp_gym.rendering.window import Window

            self._window = Window(self.fps)
        self._window.show(transcript)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None
