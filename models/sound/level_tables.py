"""Tables of levels as sound level meters write them: by band, down the page or across it, and with their weighting."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, brief, listed, refuse
from ...core.messages import Message, text
from ...inputs.accounts import Account, enter
from ...inputs.choices import Choices, choices_of, with_choices
from ...inputs.sheets import Row, sheets
from ...inputs.tables import Column, InputTable, NoHeaderError, read_table, table_of
from ...inputs.tables.cells import is_number, text_of
from ...inputs.tables.headings import Vocabulary, key, name_and_remarks
from ...inputs.tables.rows import line_of
from .bands import nominal_centre

OVERALL = ("ap", "oa", "overall", "all", "all_pass", "main", "オールパス", "オーバーオール", "全体", "全帯域")
"""What meters call the level of all the bands together."""

BAND_COLUMN = Column(
    "frequency",
    "Hz",
    (
        *("bands", "f", "hz", "freq", "centre", "center", "centre_frequency", "center_frequency"),
        *("周波数", "中心周波数", "1/3オクターブ中心周波数"),
        *("1/3オクターブバンド中心周波数", "オクターブバンド中心周波数"),
    ),
    fallbacks=("band", "バンド"),
    totals=(*OVERALL, "sub", "a", "c", "g", "z", "flat", "la", "lc", "lg", "lz", "a特性", "g特性", "z特性", "平坦特性"),
)
PRESSURE_LEVEL_NAMES = (
    *("lzeq", "lfeq", "lpeq", "leq", "spl", "lz", "lp", "sound_pressure_level"),
    *("音圧レベル", "等価音圧レベル", "平坦特性音圧レベル", "z特性音圧レベル", "低周波音圧レベル", "バンド音圧レベル"),
)
"""The headings of an unweighted, equivalent sound pressure level."""

_LOUDEST = 300.0  # dB
_LEAST_BANDS_ACROSS = 3
_BAND_HEADING = re.compile(r"(?:.*?[^0-9.,])??([0-9]+(?:[.,][0-9]+)?) ?(k?) ?(hz)?(?:[^0-9]*)", re.IGNORECASE)
_SAYS_THIRDS = re.compile(r"(?:1[/⁄]3|third|[3三]分の[1一])\W*(?:oct|band|オクターブ|バンド)", re.IGNORECASE)
_SAYS_OCTAVES = re.compile(r"octave|(?<!\d )\boct\b(?!\W*\d)|オクターブ", re.IGNORECASE)  # but not the month
_BARE_BAND = re.compile(r"(?:L[A-Z]?eq[ _])?[0-9]")
_WEIGHTED = re.compile(
    r"(?<![A-Za-z])(?:([ACG])[ -]?(?:特性|weight)|dB ?\(?([ACG])\b|L([ACG])(?:eq|max|[FS]?\b))", re.IGNORECASE
)
_SETTING = re.compile(r"(?i:weighting|周波数(?:重み(?:付け)?(?:特性)?|特性|補正))\W*[ACG](?![A-Za-z])")
_WEIGHTED_LABEL = re.compile(r"L[ACG](?:[FS]?(?:eq|max|min|E)|[FS0-9]{0,2})(?:[ _]*[0-9.,]+ ?k?Hz)?")
_WEIGHTING_HEADINGS = ("weighting", "frequencyweighting", "特性", "周波数特性", "周波数重み", "unit", "単位")


def read_bands(path: Path, columns: Sequence[Column]) -> InputTable:
    """A table of `BAND_COLUMN` and these columns. Where the bands run across the page, one row stands for a column."""
    row = choices_of(path).row
    try:
        table = None if row else read_table(path, [BAND_COLUMN, *columns])
    except NoHeaderError:
        table = _read_across(path, columns)
        if table is None:
            raise
    table = table or _read_across(path, columns)
    if table is None:
        raise InputError(f"{path} has no bands across the page, so row = {brief(row)} means nothing. Remove it.")
    check_weighting(table, [column.name for column in columns if column.unit == "dB"])
    return table


def _read_across(path: Path, columns: Sequence[Column]) -> InputTable | None:
    found = []
    for sheet in sheets(path):
        rows = [row for row in sheet.rows if any(map(text_of, row[1]))]
        headers = [index for index, (_, cells) in enumerate(rows) if _bands_in(cells)]
        if headers:
            found.append((sheet.title, rows, headers))
            if sheet.separator:
                break
    if len(found) > 1:
        raise InputError(f"{path} has bands on the sheets {listed(brief(each[0]) for each in found)}. Give sheet.")
    if not found:
        return None
    _, rows, headers = found[0]
    lines = [
        (rows[header][1], row)
        for header, end in zip(headers, [*headers[1:], len(rows)], strict=True)
        for row in rows[header + 1 : end]
        if any(is_number(row[1][n]) for n in _bands_in(rows[header][1]) if n < len(row[1]))
    ]
    if not lines:
        raise InputError(f"{path} has bands across row {rows[headers[0]][0]}, but no row of values under them.")
    header, (number, cells) = _chosen_line(path, lines, columns)
    bands = _bands_in(header)
    cells = cells + [""] * (len(header) - len(cells))
    label = _label(header, cells)
    numbers_of_lines = {row[0] for _, row in lines} | {rows[index][0] for index in headers}
    notes = [line_of(cells) for n, cells in rows if n not in numbers_of_lines]
    # Levels that a meter lists under no known name are sound pressure levels.
    level = next(column for column in reversed(columns) if column.unit == "dB")
    heading = label if _column_of(label, columns, path) else level.name
    body = [[band, cells[position]] for position, band in bands.items()]
    body += [[name, cell] for name, cell in zip(header, cells, strict=False) if key(str(name)) in map(key, OVERALL)]
    account = Account(path)
    account.used.append(text("Row {row}, {label}, with the bands across the page.", row=number, label=brief(label)))
    if others := [f"{row[0]} {brief(_label(above, row[1]))}" for above, row in lines if row[0] != number]:
        account.passed_over.append(text("Other rows: {rows}.", rows=listed(others)))
    if unused := [brief(text_of(name)) for n, name in enumerate(header) if n not in bands and text_of(name)]:
        account.passed_over.append(text("Columns: {headings}.", headings=listed(unused, 30)))
    units = with_choices(path, Choices(units=choices_of(path).units))
    table = table_of(units, [BAND_COLUMN.name, heading], body, [BAND_COLUMN, *columns], account)
    table.notes.extend([*notes, label, text_of(header[min(bands)])])
    table.rows[:] = [number] * len(table.rows)
    enter([account])
    return table


def _bands_in(cells: Sequence[Any]) -> dict[int, float]:
    """By position, the frequencies that a header gives, such as "6.3 Hz", "1k" or "LZeq 8Hz".

    Bare numbers count only if they are a run of band centres, as no row of levels is.
    """
    found = {position: _BAND_HEADING.fullmatch(text_of(cell)[:40]) for position, cell in enumerate(cells)}
    matches = {n: match for n, match in found.items() if match and (match[3] or _BARE_BAND.match(match[0]))}
    in_hertz = {position: match for position, match in matches.items() if match[3]}
    is_marked = len(in_hertz) >= _LEAST_BANDS_ACROSS
    bands = {
        position: float(match[1].replace(",", ".")) * (1000 if match[2] else 1) for position, match in matches.items()
    }
    if is_marked or len(bands) < _LEAST_BANDS_ACROSS:
        return bands if is_marked else {}
    try:
        steps = np.rint(10 * np.diff(np.log10([nominal_centre(band) for band in bands.values()])))
    except InputError:
        return {}
    return bands if set(steps) in ({1}, {3}) else {}


def _label(header: Sequence[Any], cells: Sequence[Any]) -> str:
    """The words of a row, apart from the cells under its bands."""
    bands = _bands_in(header)
    return " ".join(text_of(c) for n, c in enumerate(cells) if n not in bands and text_of(c) and not is_number(c))


def _column_of(label: str, columns: Sequence[Column], path: Path) -> Column | None:
    heading = Vocabulary(path, columns, Choices()).heading(label, 0)
    return heading.column if heading else None


def _chosen_line(path: Path, lines: list[tuple[list[Any], Row]], columns: Sequence[Column]) -> tuple[list[Any], Row]:
    """The row that the case names; or the only one; or the only one with a known label, such as Leq."""
    wanted = choices_of(path).row
    if isinstance(wanted, int):
        chosen = [line for line in lines if line[1][0] == wanted]
    elif wanted:
        chosen = [(h, row) for h, row in lines if key(wanted) in map(key, [_label(h, row[1]), *map(str, row[1])])]
    elif len(lines) == 1:
        chosen = lines
    else:
        chosen = [
            (h, row)
            for h, row in lines
            if any(_column_of(str(cell), columns, path) for cell in row[1] if not is_number(cell))
        ]
    if len(chosen) != 1:
        rows = listed(f"{row[0]} {brief(_label(header, row[1]))}" for header, row in chosen or lines)
        raise InputError(
            f"{path} has bands across the page, and it is not clear which row to read: {rows}. Give its label or its "
            f'number in the case: {{ file = "{path.name}", row = {(chosen or lines)[0][1][0]} }}.'
        )
    return chosen[0]


def check_weighting(table: InputTable, names: Sequence[str]) -> None:
    """Refuse levels that the file says are weighted, and tell of a title that suggests it.

    A heading such as LZeq, or a unit in the case, settles the matter.
    """
    for name in set(names) & set(table.numbers) - table.named:
        heading = table.headings[name]
        if re.search(r"\blz|\(z\)|dbz|z特性|平坦|flat", heading, re.IGNORECASE):
            continue
        cure = f'If they are unweighted, say so: {{ file = "{table.path.name}", units = {{ {name} = "dB(Z)" }} }}.'
        for said in _stated_weightings(table):
            raise InputError(f"{table.path} says {brief(said)}. Give unweighted levels (Z or flat). {cure}")
        for note in filter(_WEIGHTED.search, table.notes):
            table.account.warn(
                Message(
                    "levels.may_be_weighted",
                    "{file} says {note}, but its levels were taken as unweighted. If they are, say so: "
                    '{{ file = "{file}", units = {{ {column} = "dB(Z)" }} }}.',
                    grade="serious",
                    file=table.path.name,
                    note=brief(note),
                    column=name,
                )
            )
            break


def _stated_weightings(table: InputTable) -> Iterator[str]:
    yield from (note for note in table.notes if _SETTING.search(note) or _WEIGHTED_LABEL.fullmatch(note))
    for other in table.others:
        if key(name_and_remarks(other.heading)[0]) in _WEIGHTING_HEADINGS:
            weighted = (cell for cell in other.texts if cell.upper() in ("A", "C", "G") or _WEIGHTED.search(cell))
            yield from (f"{other.heading}: {cell}" for cell in weighted)


def table_bands(table: InputTable) -> list[float]:
    """The nominal centres in a table's `BAND_COLUMN`, each of which may stand once."""
    bands: dict[float, None] = {}
    faults = []
    for index, frequency in enumerate(table.numbers[BAND_COLUMN.name]):
        try:
            band = nominal_centre(frequency)
            if band in bands:
                raise InputError(f"the band {band:g} Hz is given twice. Remove one")
            bands[band] = None
        except InputError as error:
            faults.append(f"{table.place(index)}: {error}.")
    refuse(faults)
    return list(bands)


def table_levels(table: InputTable, column: str) -> Floats:
    """A table's column of levels, once they are known to be levels that a sound can have."""
    levels = table.numbers[column]
    refuse(
        f"{table.place(index)}: {column} = {levels[index]:g} must be from -{_LOUDEST:g} to {_LOUDEST:g} dB."
        for index in np.flatnonzero(np.abs(levels) > _LOUDEST).tolist()
    )
    return levels


def are_octaves(table: InputTable, bands: Sequence[float]) -> bool:
    """Whether bands are the centres of whole octaves. Where they are too few to tell, they are not, with a warning."""
    numbers = np.rint(10 * np.log10(sorted(bands)))
    steps = np.diff(numbers)
    words = unicodedata.normalize("NFKC", " ".join([*table.notes, *table.headings.values()]))
    if len(bands) < 2 or (steps % 3).any() or np.median(steps) >= 6 or _SAYS_THIRDS.search(words):
        return False
    are_standard = numbers[0] % 3 == 0
    if _SAYS_OCTAVES.search(words) or len(bands) >= (3 if are_standard else 4):
        return True
    if are_standard:
        table.account.warn(
            Message(
                "levels.two_bands_an_octave_apart",
                "The two bands of {file} are an octave apart, and were read as third octaves. To say which they are, "
                'write "1/3 octave" or "octave" in a title above the header.',
                grade="assumption",
                file=table.path.name,
            )
        )
    return False
