"""Sorting the rows under a header into values, units, notes and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, brief, listed, refuse
from ...core.messages import Message, text
from ..accounts import Account
from ..sheets import MAX_ROWS, Row
from .cells import is_empty, is_number, leading_number, text_of
from .columns import Column
from .headings import Heading, Vocabulary, key, name_and_remarks, says_unit, unit_in
from .layout import Layout, match

_NOTE_MARK = re.compile(
    r"[#※*†]|\([^0-9]|//|注|備考|出典|単位|(?:notes?|sources?|remarks?|units?|end)\b", re.IGNORECASE
)
_SHEET_ERROR = re.compile(r"#(?:N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|#+$)")
_INCHES = re.compile(r"[-0-9./⁄ ]{1,9}(?:[\"”′]|in)")  # the sieves above #4 are named so
_DITTO = ("〃", "同上", "々", "ditto")
_SUMS = ("total", "totals", "grandtotal", "subtotal", "sum", "合計", "総計", "小計", "総合計", "計")
_MEANS = ("average", "avg", "mean", "平均", "平均値", "エネルギー平均", "パワー平均")
_EXTREMES = (
    "max",
    "maximum",
    "min",
    "minimum",
    "median",
    "stdev",
    "最大",
    "最大値",
    "最小",
    "最小値",
    "中央値",
    "標準偏差",
)
_LONGEST_LABEL = 40
_SHORTEST_SENTENCE = 12  # characters
_MOST_CHECKED_TOTALS = 200


@dataclass
class Body:
    """The rows under a header. Each of `values` and `totals` is as wide as the header, or wider."""

    found: dict[Column, Heading]
    """With the units of a row of units, if there is one."""
    values: list[Row] = field(default_factory=list)
    notes: list[Row] = field(default_factory=list)
    totals: list[tuple[str, Row]] = field(default_factory=list)

    @property
    def numeric(self) -> list[int]:
        return [heading.position for column, heading in self.found.items() if column.unit is not None]


def sort_rows(path: Path, layout: Layout, vocabulary: Vocabulary, hidden_rows: str, account: Account) -> Body:
    """Every row that is not among the values is entered in the account."""
    body = Body(layout.found)
    numeric = body.numeric
    width = len(layout.header)
    wordy: list[Row] = []
    for number, written in layout.body:
        cells = written + [""] * (width - len(written))
        if any(is_number(cells[position]) for position in numeric) or (not numeric and any(map(text_of, cells))):
            body.values.append((number, cells))
            if len(body.values) > MAX_ROWS:
                raise InputError(f"{path} has more than {MAX_ROWS:,} rows. Thin it out.")
        elif set("".join(map(text_of, cells))) <= set("-=:|+_`"):
            continue
        elif _repeats_header(path, number, cells, body, vocabulary):
            account.passed_over.append(text("Row {row} repeats the header.", row=number))
        elif not body.values and _take_units(path, cells, layout, body):
            account.used.append(text("Row {row} gives units.", row=number))
        else:
            wordy.append((number, cells))
    _sort_wordy(wordy, body, account)
    _take_out_comments(body, account)
    _take_out_hidden(layout, body, hidden_rows, account)
    _take_out_totals(body, account)
    if layout.sheet.separator:
        refuse(
            f"{path}, row {number} has {len(cells)} cells under {width} headings. "
            "Put text that holds the separator in quotes, and write decimals with a point."
            for number, cells in body.values
            if any(map(text_of, cells[width:]))
        )
    if not body.values:
        raise InputError(f"{path} has a header but no rows of values.")
    _copy_dittos(body)
    return body


def line_of(cells: Sequence[Any]) -> str:
    return ", ".join(filter(None, map(text_of, cells)))


def _first(cells: Sequence[Any]) -> tuple[int, str]:
    """The position and the text of the first cell that is filled."""
    return next((position, text_of(cell)) for position, cell in enumerate(cells) if text_of(cell))


def _is_marked(first: str) -> bool:
    return bool(_NOTE_MARK.match(first)) and not _SHEET_ERROR.match(first)


def _repeats_header(path: Path, number: int, cells: list[Any], body: Body, vocabulary: Vocabulary) -> bool:
    again = [heading for heading in match([cells], vocabulary)[1] if heading.column.unit is not None]
    if len(again) < min(2, len(body.numeric)) or _NOTE_MARK.match(_first(cells)[1]):
        return False
    for heading in again:
        first = body.found.get(heading.column)
        if first is None or any(other.column == heading.column and other is not heading for other in again):
            continue
        unit = unit_in(heading.remarks, heading.column)[0]
        first_unit = unit_in(first.remarks, first.column)[0]
        if not body.values and heading.position == first.position and not first_unit:
            body.found[heading.column] = replace(first, remarks=(*first.remarks, *heading.remarks))
        elif heading.position != first.position or unit not in ("", first_unit or heading.column.unit):
            raise InputError(
                f"{path}, row {number} begins another table, in which {brief(heading.written)} has another place or "
                "unit. Keep one table in a file, or give both the same header."
            )
    return True


def _take_units(path: Path, cells: list[Any], layout: Layout, body: Body) -> bool:
    """If this row, which comes before any value, holds units, adopt them."""
    units = {}
    for column, heading in body.found.items():
        cell = text_of(cells[heading.position])
        is_merged_heading = cell in text_of(layout.header[heading.position]) and not says_unit(cell, column)
        if column.unit is not None and not is_merged_heading:
            units[column] = cell
    if not any(says_unit(unit, column) for column, unit in units.items()):
        return False
    for column, unit in units.items():
        heading = body.found[column]
        name, remarks = name_and_remarks(unit)
        if name == "-" or key(name) in ("unit", "units", "単位"):
            continue
        above = unit_in(heading.remarks, column)[0]
        if above and above != unit_in((name, *remarks), column)[0]:
            raise InputError(f"{path}: the heading {brief(heading.written)} has {brief(unit)} under it. Keep one unit.")
        body.found[column] = replace(heading, remarks=(*heading.remarks, *filter(None, (name, *remarks))))
    return True


def _sort_wordy(wordy: list[Row], body: Body, account: Account) -> None:
    """A row without a number is a note, or else a row of values that were mistyped, which will be refused."""
    numeric = body.numeric
    last_value = body.values[-1][0] if body.values else 0
    taken = {number for number, _ in wordy} | {last_value}
    set_apart = next(number for number in range(last_value + 1, last_value + len(taken) + 1) if number not in taken)
    unexplained = []
    for number, cells in wordy:
        position, first = _first(cells)
        is_marked = _is_marked(first)
        is_footer = number > set_apart and len(line_of(cells)) >= _SHORTEST_SENTENCE
        has_cells = any(not is_empty(cells[n]) for n in numeric if n != position)
        if has_cells and not is_marked and not is_footer and not _label(cells, body):
            body.values.append((number, cells))
            continue
        body.notes.append((number, cells))
        if not is_marked and not is_footer and not _label(cells, body):
            unexplained.append((number, cells))
    body.values.sort(key=lambda row: row[0])
    if unexplained:
        account.warn(
            Message(
                "table.row_without_values",
                "{file} has no values in the rows {rows}, which were passed over. The first says {text}. Fill them "
                "in, or begin each with # to mark it as a comment.",
                file=account.path.name,
                rows=listed(number for number, _ in unexplained),
                text=brief(line_of(unexplained[0][1])),
            )
        )


def _take_out_comments(body: Body, account: Account) -> None:
    """A row that begins with # is a comment, unless that is how the table numbers its names: #1, #2."""
    firsts = [_first(cells) for _, cells in body.values]
    marked = [
        n for n, (_, first) in enumerate(firsts) if first.startswith(("#", "//")) and not _SHEET_ERROR.match(first)
    ]
    numeric = body.numeric
    footnotes = {n for n, (position, first) in enumerate(firsts) if position in numeric and _is_marked(first)}
    if not marked and not footnotes:
        return
    unmarked = [first for _, first in firsts if not first.startswith(("#", "//"))]
    # Among the names 1, 2 and 4, #3 has been commented out.
    names_are_numbers = bool(unmarked) and all(first[0].isdigit() and not _INCHES.match(first) for first in unmarked)
    comments = footnotes
    for index in marked:
        position, first = firsts[index]
        is_numbered = bool(re.fullmatch(r"#[0-9]\S*(?: .*)?", first)) and not names_are_numbers
        if position in numeric or (unmarked and not is_numbered):
            comments.add(index)
    rows = [body.values[index] for index in sorted(comments)]
    body.notes += rows
    body.values = [row for index, row in enumerate(body.values) if index not in comments]
    least = min(2, len(numeric))
    like_values = [row for row in rows if sum(is_number(text_of(row[1][n]).lstrip("#/*※ ")) for n in numeric) >= least]
    if like_values:
        account.warn(
            Message(
                "table.row_commented_out",
                "{file} has values in the rows {rows}, which were passed over as comments. The first says {text}. "
                "If they are meant to count, take away the # or other mark.",
                file=account.path.name,
                rows=listed(number for number, _ in like_values),
                text=brief(line_of(like_values[0][1])),
            )
        )


def _take_out_hidden(layout: Layout, body: Body, choice: str, account: Account) -> None:
    sheet = layout.sheet
    used = [heading.position for heading in body.found.values()]
    hidden = {number for number, _ in body.values if number in sheet.hidden_rows}
    hidden |= {number for number, _ in body.values if any((number, n) in sheet.struck_cells for n in used)}
    if not hidden:
        return
    rows = listed(sorted(hidden))
    if choice == "skip":
        body.values = [row for row in body.values if row[0] not in hidden]
        account.passed_over.append(text("Rows that are hidden or struck out: {rows}.", rows=rows))
        return
    account.used.append(text("Rows that are hidden or struck out: {rows}.", rows=rows))
    if not choice:
        account.warn(
            Message(
                "table.hidden_rows",
                "The rows {rows} of {file} are hidden or struck out, and were used all the same. Say which is meant, "
                'by hidden_rows = "skip" or "use": {{ file = "{file}", hidden_rows = "skip" }}.',
                grade="serious",
                file=account.path.name,
                rows=rows,
            )
        )


def _label(cells: list[Any], body: Body) -> tuple[int, str] | None:
    """The position and the key of a word that may mark this row as one of totals."""
    for position, cell in enumerate(cells):
        if isinstance(cell, str) and 0 < len(cell) < _LONGEST_LABEL and not cell[0].isdigit():
            word = _word(cell)
            if word in _SUMS or word in _MEANS or word in _EXTREMES or _is_marker(word, position, cells, body):
                return position, word
    return None


def _is_marker(word: str, position: int, cells: list[Any], body: Body) -> bool:
    """Whether a word is one of a column's `totals`. Beside a blank in that column, no other row may have it too."""
    for column, heading in body.found.items():
        if word not in map(key, column.totals):
            continue
        if heading.position == position:
            return True
        if not key(text_of(cells[heading.position])):
            others = (row[position] for _, row in body.values if row is not cells and position < len(row))
            return word not in map(_word, others)
    return False


def _word(cell: Any) -> str:
    return key(re.split(r"[(\[]", text_of(cell))[0])


def _take_out_totals(body: Body, account: Account) -> None:
    """A word such as "mean" marks a row of totals only if the row's place or its numbers bear that out."""
    labels = {index: label for index, (_, cells) in enumerate(body.values) if (label := _label(cells, body))}
    if not labels:
        return
    numeric = body.numeric
    used = {heading.position for heading in body.found.values()}
    # A column that says "mean" in most rows, or some such word in all of them, describes the values.
    count = len(body.values)
    remarks = {position for (position, _), times in Counter(labels.values()).items() if 2 * times > count}
    remarks |= {position for position, times in Counter(n for n, _ in labels.values()).items() if times == count}
    labels = {index: label for index, label in labels.items() if label[0] not in remarks - used}
    names = used - set(numeric)
    numbers = np.array([[leading_number(cells[n]) for n in numeric] for _, cells in body.values])
    is_plain = np.ones(len(numbers), dtype=bool)
    is_plain[list(labels)] = False
    filled = np.array([[is_number(cells[n]) for n in numeric] for _, cells in body.values])
    always_filled = filled[is_plain].all(axis=0) & is_plain.any()
    markers = {key(marker) for column in body.found for marker in column.totals}
    totals = {}
    doubtfully_dropped = {}
    doubtfully_kept = {}
    for checked, (index, (position, word)) in enumerate(labels.items()):
        number, cells = body.values[index]
        has_a_name = position not in used and any(text_of(cells[n]) for n in names)
        if has_a_name and word not in _SUMS:
            continue
        is_leading = position == _first(cells)[0] or position in used
        lacks_a_value = is_leading and not has_a_name and (always_filled & ~filled[index]).any()
        is_certain = position in numeric or word in markers
        is_certain |= lacks_a_value and (word not in _EXTREMES or position not in names)
        adds_up = not is_certain and checked < _MOST_CHECKED_TOTALS and _adds_up(numbers, is_plain, index, word)
        is_likely = is_leading and not has_a_name and (word in _SUMS or (word in _MEANS and position in used))
        if is_certain or adds_up or is_likely:
            totals[index] = text_of(cells[position])
        if index in totals and not is_certain and not (adds_up and is_leading and not has_a_name):
            doubtfully_dropped[number] = text_of(cells[position])
        elif index not in totals and (is_leading or word in _SUMS):
            doubtfully_kept[number] = text_of(cells[position])
    _tell_of_totals(doubtfully_dropped, doubtfully_kept, account)
    body.totals = [(label, body.values[index]) for index, label in totals.items()]
    body.values = [row for index, row in enumerate(body.values) if index not in totals]


def _tell_of_totals(dropped: dict[int, str], kept: dict[int, str], account: Account) -> None:
    """Each holds a row's label by its number."""
    if dropped:
        account.warn(
            Message(
                "table.row_taken_for_totals",
                "The rows {rows} of {file} say {labels}, and were passed over as totals. If they hold values like the "
                "others, reword those cells.",
                file=account.path.name,
                rows=listed(dropped),
                labels=listed(dict.fromkeys(map(brief, dropped.values()))),
            )
        )
    if kept:
        account.warn(
            Message(
                "table.row_like_totals",
                "The rows {rows} of {file} say {labels}, but their numbers do not follow from the other rows, so they "
                "were used like those. If they are totals, remove them.",
                file=account.path.name,
                rows=listed(kept),
                labels=listed(dict.fromkeys(map(brief, kept.values()))),
            )
        )


def _adds_up(numbers: Floats, is_plain: Any, index: int, word: str) -> bool:
    """Whether each number of a row is the statistic of all the plain rows, or of the run of them above it."""
    before = np.flatnonzero(is_plain[:index])
    breaks = np.flatnonzero(np.diff(before) > 1)
    run = before[breaks[-1] + 1 :] if len(breaks) else before
    known = np.isfinite(numbers[index]) & np.isfinite(numbers[is_plain]).all(axis=0)
    row = numbers[index, known]
    # A total is often rounded to the digits that it shows.
    rounding = np.array([0.51 * 10.0 ** -len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in row])
    for rows in (numbers[is_plain][:, known], numbers[run][:, known]):
        if not rows.size or (len(rows) < 2 and word not in _SUMS):
            continue
        with np.errstate(all="ignore"):
            energies = 10 ** (rows / 10)
            if word in _SUMS:
                statistics = [rows.sum(axis=0), 10 * np.log10(energies.sum(axis=0))]
            elif word in _MEANS:
                statistics = [rows.mean(axis=0), 10 * np.log10(energies.mean(axis=0))]
            else:
                statistics = [rows.max(axis=0), rows.min(axis=0), np.median(rows, axis=0), rows.std(axis=0, ddof=1)]
            allowed = np.minimum(rounding, 0.02 * np.abs(row) + 1e-9)
            if (np.abs(np.array(statistics) - row) <= allowed).any(axis=0).all():
                return True
    return False


def _copy_dittos(body: Body) -> None:
    used = [heading.position for heading in body.found.values()]
    for (_, above), (_, cells) in zip(body.values, body.values[1:], strict=False):
        for position in used:
            if isinstance(cells[position], str) and cells[position].strip() in _DITTO:
                cells[position] = above[position]
