"""Read a whole column of numbers or times, settling what a single cell leaves open."""

import re
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import pandas as pd

from ..model.errors import EpiError
from ..tables.dates import MONTHS, date_readings
from ..tables.numbers import is_ambiguous, is_missing, is_number, proven_marks, readings
from ..tables.reader import Cell, cell_text
from .layout import COUNTED, TIME_WORDS, Column, heading, time_kind

_COUNT_WORDS = re.compile(
    r"case|kasus|count|jumlah|number|death|kematian|meninggal|infe[ck]|penderita|pasien|patient"
    r"|popul|penduduk|positi|year|tahun"
)
_RATE_WORDS = re.compile(
    r"\b(rates?|per|ratio|rasio|mean|average|rata|laju|angka)\b|%|pe?r[cs]en|propor"
)
_EXCEL_EPOCH = datetime(1899, 12, 30)


def _refuse(column: Column, index: int, problem: str) -> EpiError:
    cell = cell_text(column.cells[index])
    return EpiError(f"In {column.places[index]}, {cell!r} under {column.name!r} {problem}")


def numbers(
    column: Column, decimal: str | None, elsewhere: set[str], delimiter: str
) -> list[float]:
    """`elsewhere` holds the decimal marks that the rest of the table proves."""
    for index, cell in enumerate(column.cells):
        if not readings(cell):
            raise _refuse(
                column, index,
                "is not a number. Mend it, leave it empty, or name the columns to read "
                "with columns=[...].",
            )  # fmt: skip
    mark = decimal or _decimal_mark(column, elsewhere, delimiter)
    for index, cell in enumerate(column.cells):
        if mark not in readings(cell):
            raise _refuse(
                column,
                index,
                f"is not a number with the decimal mark {mark!r}. Write the whole column one way.",
            )
    return [readings(cell)[mark] for cell in column.cells]


def _decimal_mark(column: Column, elsewhere: set[str], delimiter: str) -> str:
    if proven := proven_marks(column.cells):
        return max(proven)
    open_cells = [i for i, cell in enumerate(column.cells) if is_ambiguous(cell)]
    if not open_cells:
        return "."
    marks = {mark for i in open_cells for mark in ".," if mark in cell_text(column.cells[i])}
    mark, other = (".", ",") if "." in marks else (",", ".")
    plain = [abs(readings(c)["."]) for c in column.cells if is_number(c) and not is_ambiguous(c)]
    named_count = bool(_COUNT_WORDS.search(column.name))
    # Whole numbers below 1000 beside 1.352 are counts; so is 43.000 where semicolons separate.
    if plain:
        counts = max(plain) < 1000 and (named_count or max(plain) >= 100)
    else:
        counts = named_count and delimiter == {".": ";", ",": ","}[mark]
    counts &= not _RATE_WORDS.search(column.name.replace("per tahun", "").replace("per year", ""))
    if len(marks) == 1:
        if elsewhere == {other} or (counts and not elsewhere):
            return other
        if elsewhere == {mark} and not counts:
            return mark
    raise _refuse(
        column, open_cells[0],
        f"could hold a decimal mark or a thousands mark. Pass decimal={mark!r} if it is a decimal "
        f"mark, or decimal={other!r} if it marks thousands.",
    )  # fmt: skip


def holds_dates(column: Column) -> bool:
    dated = sum(bool(date_readings(cell)) and not is_number(cell) for cell in column.cells)
    return dated > len(column.cells) / 2


def joined_date(parts: dict[str | None, Column]) -> Column:
    """One column of dates from columns of years, months and perhaps days."""
    years, months, days = parts["year"], parts["month"], parts.get("day") or parts.get("date")
    cells: list[Cell] = []
    year = ""
    for i, cell in enumerate(months.cells):
        year = heading(years.cells[i]) or year  # a merged cell names the year only once
        day = heading(days.cells[i]) if days else 1
        cells.append(f"{year}-{MONTHS.get(heading(cell), heading(cell))}-{day}")
    return Column("date", cells, years.places)


def times(
    column: Column, dayfirst: bool | None, decimal: str | None, delimiter: str
) -> "tuple[pd.Index[Any], str | None]":
    """The column as an index, and the unit that its numbers count, if the table says."""
    for index, cell in enumerate(column.cells):
        if is_missing(cell):
            raise EpiError(
                f"There is no time in {column.places[index]}. Give it one; if it is a total, "
                "write Total in its first cell."
            )
    kind = time_kind(column.name)
    counted = [COUNTED.fullmatch(heading(cell)) for cell in column.cells]
    if all(counted):
        steps = [match for match in counted if match]
        return pd.Index([int(match[2]) for match in steps]), TIME_WORDS[steps[0][1]]
    if (
        all(map(date_readings, column.cells))
        or sum(map(is_number, column.cells)) <= len(counted) / 2
    ):
        return pd.DatetimeIndex(_dates(column, dayfirst)).as_unit("us"), None
    values = numbers(column, decimal, set(), delimiter)
    if kind == "date" and all(20_000 < value < 80_000 for value in values):
        serials = [_EXCEL_EPOCH + timedelta(days=value) for value in values]
        return pd.DatetimeIndex(serials).as_unit("us"), None
    whole = all(value.is_integer() for value in values)
    if whole and kind in ("week", "month", "date") and min(values) > 100_000:
        raise _refuse(
            column, 0, "looks like a code and not a time. Write 2023-07, 2023-W05 or 2023-07-13."
        )
    clock = pd.Index([int(value) for value in values] if whole else values)
    if kind in (None, "time", "date"):
        return clock, "year" if whole and 1900 <= min(values) <= max(values) <= 2100 else None
    return clock, kind


def _dates(column: Column, dayfirst: bool | None) -> list[datetime]:
    found = [date_readings(cell) for cell in _with_full_years(column.cells)]
    for index, dates in enumerate(found):
        if not dates:
            raise _refuse(column, index, "is not a date. Write it with its year, like 2023-07-13.")
        if dayfirst is not None and dayfirst not in dates:
            raise _refuse(column, index, f"is not a date with dayfirst={dayfirst}.")
    if dayfirst is not None:
        return [dates[dayfirst] for dates in found]
    orders = [order for order in (True, False) if all(order in dates for dates in found)]
    if not orders:
        index = next(i for i, dates in enumerate(found) if True not in dates)
        raise _refuse(
            column, index, "has the month first, and other dates the day. Write them all one way."
        )
    for index, dates in enumerate(found):
        if dates[orders[0]] != dates[orders[-1]]:
            raise _refuse(
                column, index,
                "is ambiguous: day and month cannot be told apart in this file. Pass dayfirst=True "
                "if the day comes first, or dayfirst=False if the month does.",
            )  # fmt: skip
    return [dates[orders[0]] for dates in found]


def _with_full_years(cells: list[Cell]) -> list[Cell]:
    """Excel shows July 2023 as Jul-23. That is a year if every row has a month of its own."""
    short = [re.fullmatch(r"([a-z]+)[- ]'?(\d\d)", heading(cell)) for cell in cells]
    pairs = [(match[1], match[2]) for match in short if match]
    steps = pairwise(pairs)
    if len(pairs) == len(cells) > 2 and all(
        a[0] != b[0] and abs(int(a[1]) - int(b[1])) <= 1 for a, b in steps
    ):
        return [f"1-{month}-{year}" for month, year in pairs]
    return cells
