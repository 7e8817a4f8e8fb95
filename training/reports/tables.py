"""One table of results, as terminal text, CSV, Markdown and LaTeX."""

import csv
import io
import math
import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

from udiscp_gym.base.text import printable, spreadsheet_cell
from udiscp_gym.rendering.columns import aligned, width

MISSING = "-"
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|&$~#]")
_LATEX_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[]*"}  # after a row's \\, a bare one would be its argument
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"×": r"$\times$", "±": r"$\pm$", "γ": r"$\gamma$", "≥": r"$\geq$", "≤": r"$\leq$", "−": "$-$"}
)
_LATEX_SHRINK_TO_FIT = (  # opens a brace, which the tabular's end closes
    r"\providecommand{\resizebox}[3]{#3}% load graphicx to shrink a wide table",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)


class Shown(NamedTuple):
    """A cell as people read it."""

    value: str
    interval: str = ""


@dataclass
class Table:
    """A cell is text, a number, None, or an estimate: any object with `mean`, `low` and `high`."""

    name: str  # of its files
    title: str
    columns: list[str]
    rows: list[list[Any]]
    note: str = ""

    def __post_init__(self) -> None:
        for index, row in enumerate(self.rows):
            if len(row) != len(self.columns):
                raise ValueError(f"row {index} of {self.name} has {len(row)} cells, not {len(self.columns)}")

    def text(self) -> str:
        header = [printable(column) for column in self.columns]
        body = list(zip(*map(_stacked, zip(*self.shown_rows(), strict=True)), strict=True))
        rule = ["-" * max(map(width, column)) for column in zip(header, *body, strict=True)]
        lines = aligned([header, rule, *body], self.numeric_columns())
        return "\n".join(filter(None, [printable(self.title), *lines, printable(self.note)]))

    def csv(self) -> str:
        """Numbers keep every digit, and a column of estimates becomes three."""
        split = self.estimate_columns()
        header = [
            name + suffix
            for name, in_three in zip(self.columns, split, strict=True)
            for suffix in (("", " low", " high") if in_three else ("",))
        ]
        body = [[part for parts in map(_csv_parts, row, split) for part in parts] for row in self.rows]
        output = io.StringIO()
        csv.writer(output, lineterminator="\n").writerows(map(spreadsheet_cell, r) for r in [header, *body])
        return output.getvalue()

    def markdown(self) -> str:
        numeric = self.numeric_columns()
        rows = [
            [_markdown(column) for column in self.columns],
            ["---:" if to_right else "---" for to_right in numeric],
            *([_joined(_markdown(value), interval) for value, interval in row] for row in self.shown_rows()),
        ]
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        title = self.title and f"**{_markdown(self.title)}**"
        return "\n\n".join(filter(None, [title, table, _markdown(self.note)])) + "\n"

    def latex(self) -> str:
        """A `table` float that needs no package. With graphicx, a wide one shrinks to fit the page."""
        alignment = "".join("r" if to_right else "l" for to_right in self.numeric_columns())
        body = [[_latex_cell(cell) for cell in row] for row in self.rows]
        header, *rows = (" & ".join(row) + r" \\" for row in [list(map(_latex, self.columns)), *body])
        caption = _latex(f"{self.title.rstrip('.')}. {self.note}" if self.note else self.title)
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}", *_LATEX_SHRINK_TO_FIT]
        lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
        return "\n".join([*lines, r"\end{tabular}}", r"\end{table}", ""])

    def shown_rows(self) -> list[list[Shown]]:
        return [[_shown(cell) for cell in row] for row in self.rows]

    def numeric_columns(self) -> list[bool]:
        return [any(_is_numeric(row[index]) for row in self.rows) for index in range(len(self.columns))]

    def estimate_columns(self) -> list[bool]:
        return [any(_is_estimate(row[index]) for row in self.rows) for index in range(len(self.columns))]


def _is_estimate(cell: Any) -> bool:
    return all(hasattr(cell, name) for name in ("mean", "low", "high"))


def _is_numeric(cell: Any) -> bool:
    return _is_estimate(cell) or (isinstance(cell, Real) and not isinstance(cell, bool))


def _shown(cell: Any) -> Shown:
    if not _is_estimate(cell):
        return Shown(_number(cell) if cell is None or _is_numeric(cell) else printable(cell))
    if cell.low is None or cell.high is None:
        return Shown(_decimal(cell.mean))
    return Shown(_decimal(cell.mean), f"[{_decimal(cell.low)}, {_decimal(cell.high)}]")


def _number(number: Any) -> str:
    if isinstance(number, Integral):
        return f"{int(number):,}"
    if number and abs(number) < 0.005:  # a learning rate or a rare event must not read as 0.00
        return f"{number:.2g}"
    return _decimal(number)


def _decimal(number: float | None) -> str:
    if number is None or math.isnan(number):
        return MISSING
    return f"{number:z,.2f}" if abs(number) < 1000 else f"{number:,.0f}"


def _joined(value: str, interval: str) -> str:
    return f"{value} {interval}" if interval else value


def _stacked(column: tuple[Shown, ...]) -> list[str]:
    """Pads the intervals to one width, so that the means line up."""
    widest = max(len(interval) for _, interval in column)
    return [_joined(value, interval.ljust(widest)) for value, interval in column]


def _csv_parts(cell: Any, in_three: bool) -> tuple[Any, ...]:
    if _is_estimate(cell):
        return cell.mean, cell.low, cell.high
    return (cell, None, None) if in_three else (cell,)


def _markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def _latex(text: str) -> str:
    return printable(text).translate(_LATEX_ESCAPES)


def _latex_cell(cell: Any) -> str:
    text = _joined(*_shown(cell))
    return re.sub(r"(?<!e)-(?=\d)", "$-$", text) if _is_numeric(cell) else _latex(text)
