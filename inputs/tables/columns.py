"""What a model asks of a table, and what it gets."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from ...core.arrays import Floats
from ..accounts import Account


@dataclass(frozen=True)
class Column:
    """A column to look for, under its `name` or an alias. `unit` is None for text.

    An optional column may be absent, or have empty cells. The user is told of its empty cells, and of its absence
    where an unknown column may have been meant for it, and of a second heading for it, unless it is `quiet`. A quiet
    column that holds words alone is taken for another of the same name.
    """

    name: str
    unit: str | None
    aliases: tuple[str, ...] = ()
    required: bool = True
    _: KW_ONLY
    fallbacks: tuple[str, ...] = ()
    """Vaguer headings, the best first. One is taken only where nothing better is there."""
    default: float | None = None
    """What the model takes where there is no value. It is quoted to the user; the table still holds NaN."""
    instead: tuple[str, ...] = ()
    """Columns that do this one's job, so that it is not missed beside any of them."""
    quiet: bool = False
    datum: bool = False
    """The values are elevations, so a heading or a cell may name their datum, as in "T.P.+12.3 m"."""
    counts: bool = False
    """The values count things, so 1,250 is over a thousand, and two columns of them are never one."""
    totals: tuple[str, ...] = ()
    """More words that mark a row of totals, in this column or beside a blank in it, such as "AP" for a frequency."""


@dataclass(frozen=True)
class OtherColumn:
    """A column that was not asked for. `numbers` is None unless it mostly holds numbers, and is in its own unit."""

    heading: str
    unit: str
    texts: list[str]
    numbers: Floats | None


@dataclass(frozen=True)
class InputTable:
    """The columns that were found, by name. An empty optional cell is NaN, or "" in a text column."""

    path: Path
    rows: list[int]
    numbers: dict[str, Floats]
    texts: dict[str, list[str]]
    account: Account
    """It is in the open ledgers already. A model adds its own doubts about the values by `account.warn`."""
    headings: dict[str, str]
    """As they are written in the file."""
    named: set[str]
    """The columns whose heading or unit the case names outright."""
    on_datum: set[str]
    """The columns whose heading or cells name a datum."""
    others: list[OtherColumn]
    """But for running numbers, dates, remarks and those that the case ignores."""
    notes: list[str]
    """The titles, comments and footnotes."""
    totals: list[tuple[str, dict[str, float]]]
    """The label and the numbers of each row of totals."""

    def place(self, index: int) -> str:
        """Where a row is, for a message."""
        return f"{self.path}, row {self.rows[index]}"
