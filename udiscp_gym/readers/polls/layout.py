"""Finds the people and the slots in a poll's table.

Nothing is left out without a note. A row or column that is not known for something else is taken to hold
answers, so that whatever is wrong with it ends in an error that names the cell.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import quote
from udiscp_gym.readers.answers import Answer
from udiscp_gym.readers.polls import headings
from udiscp_gym.readers.polls.sheet import UNKNOWN, Sheet

_MOST_LABEL_COLUMNS = 5
_MOST_ROWS_BEFORE_TOTALS = 50  # each try adds up the whole table

Skip = tuple[str, str, str]  # where, as what, and its text


@dataclass(frozen=True)
class Layout:
    """The rows and columns of the table that hold answers, and their labels."""

    rows: list[int]
    columns: list[int]
    row_labels: list[str]
    column_labels: list[str]
    people_in: str
    skipped: list[Skip]


def find_layout(sheet: Sheet, header: range, people_in: str | None) -> Layout:
    if header.stop == len(sheet.filled):
        raise InputError(f"row {sheet.table.row_numbers[-1]} is a header with no row of answers below it")
    columns = _Columns(sheet, header, people_in)
    rows = _Rows(sheet, header, columns)
    # A column that only a title or a comment reaches into is not a slot.
    used = sheet.filled[[*header, *rows.of_answers]].sum(axis=0)
    kept = [column for column in columns.of_answers if used[column]]
    if not rows.of_answers or not kept:
        raise InputError(f"found no answers below the header in row {sheet.table.row_numbers[header.start]}")
    skipped = columns.skipped + rows.skipped
    return Layout(rows.of_answers, kept, rows.labels(), columns.labels(kept), columns.people_in, skipped)


class _Columns:
    """Sorts the columns into those that label a row, those that hold answers, and the rest."""

    def __init__(self, sheet: Sheet, header: range, people_in: str | None) -> None:
        self.sheet, self.table, self.header = sheet, sheet.table, header
        self.all = range(sheet.filled.shape[1])
        self.headings = [[self.table.text(row, column) for row in header] for column in self.all]
        body = slice(header.stop, None)
        self.n_filled = sheet.filled[body].sum(axis=0)
        self.n_answers = sheet.answered[body].sum(axis=0)
        self.n_counts = sheet.is_count[body].sum(axis=0)
        self.n_worded_answers = (sheet.answered[body] & ~sheet.is_count[body]).sum(axis=0)
        self.people_in = people_in or self._orientation()
        self.of_labels = self._name_columns() if self.people_in == "rows" else self._time_columns()
        self.skipped: list[Skip] = []
        self.of_answers = self._answer_columns()

    def labels(self, columns: list[int]) -> list[str]:
        labels = _joined([self.headings[column] for column in columns])
        if not all(labels):
            column = columns[labels.index("")]
            row = self.header.stop + int(self.sheet.filled[self.header.stop :, column].argmax())
            raise InputError(
                f"{self.table.place(row, column)}: {quote(self.table.text(row, column))} is in a column "
                "with no heading. Give it one, quote a name that holds the separator, or set skip_columns"
            )
        return labels

    def _heading(self, column: int) -> str:
        return " ".join(filter(None, self.headings[column]))

    def _is(self, test: Callable[[str], bool], column: int) -> bool:
        return any(test(text) for text in self.headings[column] if text)

    def _holds_words(self, column: int) -> bool:
        """Text that is mostly neither answers nor numbers."""
        n_others = self.n_counts[column] + self.n_worded_answers[column]
        return bool(2 * n_others < self.n_filled[column])

    def _body(self, column: int) -> list[str]:
        return [
            self.table.texts[cell] for cell in self.table.cells[self.header.stop :, column].tolist() if cell
        ]

    def _holds_times(self, column: int) -> bool:
        return headings.mostly_times(self._body(column))

    def _orientation(self) -> str:
        across = headings.mostly_times([self._heading(column) for column in self.all[1:]])
        down = self._holds_times(0)
        named = [self._is(headings.is_name_heading, column) for column in self.all]
        if any(named[1:]) or (named[0] and (across or not down)):
            return "rows"
        if across and down:
            raise InputError(
                f"both row {self.table.row_numbers[self.header.start]} and {self.table.column_name(0)} look "
                "like times, so which holds the people is unclear. Set people_in to rows or columns"
            )
        labelling = (column for column in self.all if column == 0 or self._holds_words(column))
        timed = any(self._is(headings.is_time_heading, column) for column in labelling)
        return "columns" if down or (timed and not across) else "rows"

    def _name_columns(self) -> list[int]:
        named = [column for column in self.all if self._is(headings.is_name_heading, column)]
        if named:  # the later ones must hold words: "Nombre" is a name in Spanish and a count in French
            return named[:1] + list(filter(self._holds_words, named[1:_MOST_LABEL_COLUMNS]))
        for column in self.all[:_MOST_LABEL_COLUMNS]:
            is_slot = self.n_answers[column] or headings.looks_like_time(self._heading(column))
            if self._holds_words(column) and not self._is(headings.is_detail_heading, column):
                if column == 0 or not is_slot:
                    return [column]
            elif column > 0 and is_slot:
                break
        if self.n_answers[0] == self.n_filled[0] and not all(map(headings.is_corner, self.headings[0])):
            raise InputError(f"{self.table.column_name(0)} holds answers, and no column holds the names")
        return [0]

    def _time_columns(self) -> list[int]:
        """A date, a start and an end can each have a column."""
        others = [column for column in self.all if self._holds_words(column) or not self.n_answers[column]]
        columns = [
            column
            for column in others[:_MOST_LABEL_COLUMNS]
            if self._is(headings.is_time_heading, column) or self._holds_times(column)
        ]
        first_is_label = 0 in others or not columns or self._is(headings.is_time_heading, 0)
        return sorted({0, *columns}) if first_is_label else columns

    def _answer_columns(self) -> list[int]:
        others = [column for column in self.all if column not in self.of_labels]
        labels = [self._heading(column) for column in others if self.n_answers[column]]
        among_times = self.people_in == "rows" and len(self.header) == 1 and headings.mostly_times(labels)
        columns = []
        for column in others:
            if use := self._other_use(column, among_times):
                self.skipped.append((self.table.column_name(column), use, self._heading(column)))
            else:
                columns.append(column)
        return columns

    def _other_use(self, column: int, among_times: bool) -> str | None:
        heading = self._heading(column)
        only_answers = self.n_answers[column] == self.n_filled[column] > 0
        if self.people_in == "columns" and only_answers and not self._is(headings.is_total_heading, column):
            return None if heading or column > self.of_labels[0] else "row numbers"  # someone called Nota
        if self._is(headings.is_total_heading, column) and not self.n_worded_answers[column]:
            return "totals"
        if self._is(headings.is_detail_heading, column):
            return "comments" if self._is(headings.is_comment_heading, column) else "details"
        if column < self.of_labels[0] and not heading and self.n_counts[column] == self.n_filled[column]:
            return "row numbers"
        if not heading and self.n_filled[column] and all("@" in text for text in self._body(column)):
            return "e-mail addresses"  # Nextcloud gives them no heading
        if among_times and heading and not headings.looks_like_time(heading) and not self.n_answers[column]:
            return "details"
        return None


class _Rows:
    """Sorts the rows below the header into those that hold answers, and the rest."""

    def __init__(self, sheet: Sheet, header: range, columns: _Columns) -> None:
        self.sheet, self.table, self.header, self.columns = sheet, sheet.table, header, columns
        self.body = range(header.stop, len(sheet.filled))
        self.n_filled = sheet.filled[:, columns.of_answers].sum(axis=1)
        self.n_answers = sheet.answered[:, columns.of_answers].sum(axis=1)
        self.n_worded_answers = (sheet.answered & ~sheet.is_count)[:, columns.of_answers].sum(axis=1)
        answering = (row for row in reversed(self.body) if self.n_answers[row] and not self._is_total(row))
        self.last_answers = next(answering, 0)
        self.of_answers: list[int] = []
        self.skipped: list[Skip] = []
        self._sort()

    def labels(self) -> list[str]:
        if self.columns.people_in == "rows":
            labels = [self._label(row) for row in self.of_answers]
        else:
            labels = _joined([self.sheet.texts(row, self.columns.of_labels) for row in self.of_answers])
        if not all(labels):
            place = self.table.place(self.of_answers[labels.index("")], self.columns.of_labels[0])
            raise InputError(f"{place}: this row has no name. Give it one, or name the row in skip_rows")
        return labels

    def _sort(self) -> None:
        comments = self._start_of_comments()
        past_totals = False
        for row in self.body:
            if row >= comments or (not self.n_answers[row] and (past_totals or self._is_remark(row))):
                self._skip(row, "totals" if self._is_total(row) else "a comment")
            elif self._is_total(row) or (row >= self.last_answers and self._adds_up(row)):
                self._skip(row, "totals")
                past_totals = row >= self.last_answers
            elif self._repeats_header(row):
                self._skip(row, "a repeated header")
            else:
                self._check_attached(row)
                self.of_answers.append(row)

    def _label(self, row: int) -> str:
        return " ".join(filter(None, self.sheet.texts(row, self.columns.of_labels)))

    def _skip(self, row: int, use: str) -> None:
        self.skipped.append((f"row {self.table.row_numbers[row]}", use, self.table.line(row)))

    def _start_of_comments(self) -> int:
        """Doodle ends with a section of comments, any of which may be a mere "ok"."""
        start = self.body.stop
        for row in reversed(self.body):
            if self.n_answers[row] > 1:
                break
            if not self.n_answers[row] and headings.is_comment_heading(self._label(row)):
                start = row
        return start

    def _is_total(self, row: int) -> bool:
        """One who answers "yes" is a person, even if called Count."""
        label = self._label(row) or self.table.text(row, 0)
        return not self.n_worded_answers[row] and headings.is_total_heading(label)

    def _adds_up(self, row: int) -> bool:
        """Knows totals in any language by their sums. A row that could also be answers is not one."""
        above, columns = self.of_answers, self.columns.of_answers
        if above[-1:] != [row - 1] or row > self.last_answers + _MOST_ROWS_BEFORE_TOTALS:
            return False
        if not (self.sheet.answers[row, columns] == UNKNOWN).any() or not self.sheet.counts(row, columns):
            return False
        answers = self.sheet.answers[np.ix_(above, columns)]
        sums = [(answers >= least).sum(axis=0).tolist() for least in (Answer.YES, Answer.MAYBE)]
        return self.sheet.counts(row, columns) in sums

    def _repeats_header(self, row: int) -> bool:
        cells = self.table.cells
        return bool((cells[self.header.start : self.header.stop] == cells[row]).all(axis=1).any())

    def _is_remark(self, row: int) -> bool:
        """For a row with no answer, which is otherwise a person who gave none, or a slot that suits none."""
        first = self.table.text(row, int(self.sheet.filled[row].argmax()))
        if self._is_total(row) or (self.columns.people_in == "columns" and headings.starts_with_time(first)):
            return False
        if first.startswith("# ") or first.endswith(":") or headings.is_detail_heading(self._label(row)):
            return True
        return self.sheet.filled[row].sum() == 1 and headings.looks_like_prose(first)

    def _check_attached(self, row: int) -> None:
        """A lone name below the last answers is a person, unless an empty row sets it apart."""
        if row > self.last_answers and self.of_answers and not self.n_filled[row]:
            usual, gap = np.diff(self.table.row_numbers[row - 2 : row + 1])
            if gap > usual:
                raise InputError(
                    f"row {self.table.row_numbers[row]}: {quote(self.table.line(row))} stands apart and has "
                    "no answers. If it is a comment, set skip_rows; if not, remove the empty row above it"
                )


def _joined(parts_of_labels: list[list[str]]) -> list[str]:
    """Joins month, day and time. A month or day written once holds for the times that follow it."""
    labels = []
    previous = [""] * len(parts_of_labels[0])
    for parts in parts_of_labels:
        first = next((level for level, part in enumerate(parts) if part), 0)
        previous = previous[:first] + parts[first:]
        labels.append(" ".join(filter(None, previous)))
    return labels
