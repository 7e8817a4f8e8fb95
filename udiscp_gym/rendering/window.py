"""The "human" render mode: frames in a window or, where none can open, text on standard output."""

import time
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import pyplot

from udiscp_gym.rendering.frame import HEIGHT, WIDTH, as_frame
from udiscp_gym.rendering.plain_text import log_lines, summary_lines

if TYPE_CHECKING:
    from udiscp_gym.transcripts.transcript import Transcript

_DPI = 100


class Window:
    def __init__(self, fps: float) -> None:
        self._period, self._next_frame_at = 1 / fps, 0.0
        self._printed: list[str] = []
        self._image = _open_window()
        if self._image is None:
            warnings.warn(
                "render_mode='human' found no display that Matplotlib can use, so it prints the messages. "
                "For pictures without a display, use render_mode='rgb_array'.",
                stacklevel=2,
            )

    def show(self, transcript: "Transcript") -> None:
        if self._image is None:
            self._print_news(transcript)
        elif pyplot.fignum_exists(self._image.figure.number):  # the user may have closed it
            self._image.set_data(as_frame(transcript))
            canvas = self._image.figure.canvas
            canvas.start_event_loop(max(self._next_frame_at - time.monotonic(), 0.001))  # 0 would never end
            self._next_frame_at = time.monotonic() + self._period
            canvas.draw_idle()
            canvas.flush_events()

    def close(self) -> None:
        if self._image is not None:
            pyplot.close(self._image.figure)

    def _print_news(self, transcript: "Transcript") -> None:
        lines = log_lines(transcript)
        if transcript.outcome != "running":
            lines += [*summary_lines(transcript), ""]
        same_episode = lines[: len(self._printed)] == self._printed
        for line in lines[len(self._printed) if same_episode else 0 :]:
            print(line, flush=True)
        self._printed = lines


def _open_window() -> Any:
    """The image that fills a new window, or None."""
    try:
        with pyplot.rc_context({"toolbar": "none"}):
            figure = pyplot.figure(figsize=(WIDTH / _DPI, HEIGHT / _DPI), dpi=_DPI)
    except ImportError:  # the chosen backend needs a display or a toolkit that is not there
        return None
    if figure.canvas.required_interactive_framework is None or figure.canvas.manager is None:
        pyplot.close(figure)
        return None
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    figure.canvas.manager.set_window_title("udiscp-gym")
    figure.canvas.manager.show()
    return axes.imshow(np.full((HEIGHT, WIDTH, 3), 255, np.uint8))
