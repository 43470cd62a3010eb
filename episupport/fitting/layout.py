"""Find the header and the rows of data among a case table's titles, totals and notes."""

import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ..model.errors import EpiError
from ..tables.dates import MONTHS, date_readings
from ..tables.numbers import is_missing, is_number, readings, unmarked
from ..tables.reader import Cell, Row, cell_text

# Words that name a column of times, with what its numbers count.
TIME_WORDS = {
    **dict.fromkeys(["date", "dates", "tanggal", "tgl"], "date"),
    **dict.fromkeys(["year", "years", "tahun", "thn"], "year"),
    **dict.fromkeys(["month", "months", "bulan"], "month"),
    **dict.fromkeys(["week", "weeks", "minggu", "pekan"], "week"),
    **dict.fromkeys(["day", "days", "hari"], "day"),
    **dict.fromkeys(["time", "t", "waktu", "period", "periode"], "time"),
}
COUNTED = re.compile(r"(day|week|hari|minggu|pekan)[ -]*(?:ke[ -]*)?(\d+)")
_TOTAL = re.compile(r"((grand|sub) ?)?(total|jumlah|jml|sum)\b|rata-rata|average|mean\b")
_NOTE = re.compile(
    r"(sumber|sources?|notes?|catatan|keterangan|ket|dicetak|printed)\b|[*#†¹²³]|\d\) "
)
_ROW_NUMBER = {
    "",
    "no",
    "no.",
    "nomor",
    "no urut",
    "no. urut",
    "#",
    "nr",
    "row",
    "index",
    "unnamed: 0",
}


@dataclass(frozen=True)
class Column:
    """A heading in lower case, its cells, and where each cell is in the file."""

    name: str
    cells: list[Cell]
    places: list[str]


def heading(cell: Cell) -> str:
    return unmarked(cell_text(cell)).lower()


def time_kind(name: str) -> str | None:
    """What a heading such as "Tanggal lapor" or "report_date" says that its column holds."""
    words = re.findall(r"[^\W\d_]+", name)
    if not words or {"per", "cases", "kasus", "jumlah"} & set(words):
        return None
    kinds = [
        TIME_WORDS[word]
        for word in words
        if word in TIME_WORDS and (word != "t" or len(words) == 1)
    ]
    return next((kind for kind in kinds if kind != "time"), kinds[0] if kinds else None)


def _is_value(cell: Cell) -> bool:
    text = heading(cell)
    named = (
        re.sub(r"[- ]'?\d\d$", "", text) in MONTHS
        or COUNTED.fullmatch(text)
        or re.fullmatch(r"[\d/.: -]+\d", text)
    )
    return bool(is_number(cell) or date_readings(cell) or named)


def _is_data(row: Row) -> bool:
    values = sum(map(_is_value, row.filled))
    return values >= 2 or (values == 1 and any(map(is_missing, row.filled)))


def _is_under_header(row: Row) -> bool:
    """A row of units, or the (1) (2) (3) that statistics offices print."""
    texts = [cell_text(cell) for cell in row.filled]
    return all(
        re.fullmatch(r"\(.*\)|\[.*\]|[-–—=]+|[ymd]+([-/][ymd]+)+", x, re.IGNORECASE) for x in texts
    )


def _is_aside(row: Row) -> bool:
    """A total or a note."""
    texts = [heading(cell) or cell_text(cell) for cell in row.filled]
    label = next((text for text in texts[:2] if not is_number(text)), "")
    is_total = _TOTAL.match(label) and not date_readings(row.filled[0])
    return bool(
        _is_under_header(row) or _NOTE.match(texts[0]) or (is_total and not _is_year(row.filled[0]))
    )


def _is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", heading(cell)))


def find_columns(rows: list[Row]) -> list[Column]:
    """The table's columns, with time running down them whichever way it runs in the file."""
    first = next((i for i, row in enumerate(rows) if _is_data(row) and not _is_aside(row)), None)
    if first is None:
        raise EpiError(
            "No table of cases was found. It needs a column of times and a column of numbers, "
            "under a header, separated by commas, semicolons or tabs."
        )
    above = [row for row in rows[:first] if not _is_under_header(row)]
    if across := _times_across(rows[first], above):
        return _turned(rows[first], across, rows[first + 1 :])
    # A row at the top that has its time belongs to the data, even if its counts are empty or odd.
    time_at = next(i for i, cell in enumerate(rows[first].cells) if _is_value(cell))
    early = list(takewhile(lambda row: _is_value(row.cells[time_at]), reversed(above)))[::-1]
    above = above[: len(above) - len(early)]
    if not above:
        raise EpiError(
            f"Row {rows[first].number} holds data, but no header is above it. "
            "Add one, such as date,cases."
        )
    names = _header(above)
    body = _body(early + rows[first:], names)
    places = [f"row {row.number}" for row in body]
    columns = [Column(name, [row.cells[i] for row in body], places) for i, name in enumerate(names)]
    if len(columns) > 2 and _is_row_number(columns[0]):
        del columns[0]
    for position, column in enumerate(columns):
        stray = next((i for i, cell in enumerate(column.cells) if is_number(cell)), None)
        if position and not column.name and stray is not None:
            raise EpiError(
                f"In {places[stray]}, {cell_text(column.cells[stray])!r} stands under no heading. "
                "Name its column, or put quotes around numbers that hold a comma."
            )
    return [column for position, column in enumerate(columns) if column.name or not position]


def _header(above: list[Row]) -> list[str]:
    """The last row of words. A merged header leaves gaps in it, which the row above fills."""
    above = above[
        : max((i + 1 for i, row in enumerate(above) if len(row.filled) > 1), default=len(above))
    ]
    names = [heading(cell) for cell in above[-1].cells]
    if len(above) > 1 and len(above[-2].filled) > 1:
        names = [name or heading(upper) for name, upper in zip(names, above[-2].cells, strict=True)]
    return names


def _body(rows: list[Row], names: list[str]) -> list[Row]:
    kept = [row for row in rows if not _is_aside(row) and [*map(heading, row.cells)] != names]
    while kept and not any(map(_is_value, kept[-1].filled)):
        kept.pop()
    # A lone phrase is a subheading. A row of several would be the header of a second table.
    return [
        row for row in kept if len(row.filled) > 1 or re.search(r"\d", cell_text(row.filled[0]))
    ]


def _is_row_number(column: Column) -> bool:
    texts = [cell_text(cell).rstrip(".") for cell in column.cells if cell != ""]
    return column.name in _ROW_NUMBER and all(
        text.isdigit() and not _is_year(text) for text in texts
    )


def _times_across(row: Row, above: list[Row]) -> list[int]:
    """The positions of the times in `row`, if it is a header with time running along it."""
    positions = [i for i, cell in enumerate(row.cells) if _is_value(cell)]
    cells = [row.cells[i] for i in positions]
    if len(cells) < 2 or positions[0] == 0:
        return []
    if above and all(above[-1].cells[i] != "" for i in positions):
        return []
    if all(map(_is_year, cells)):
        steps = np.diff([readings(cell)["."] for cell in cells])
        return positions if (steps > 0).all() or (steps < 0).all() else []
    named = any(time_kind(heading(cell)) for cell in row.cells[: positions[0]])
    return positions if named or all(map(date_readings, cells)) else []


def _turned(header: Row, positions: list[int], rows: list[Row]) -> list[Column]:
    for position, cell in enumerate(header.cells[positions[0] :], start=positions[0]):
        if (
            position not in positions
            and re.search(r"\d", heading(cell))
            and not _TOTAL.match(heading(cell))
        ):
            raise EpiError(
                f"In row {header.number}, {cell_text(cell)!r} is not a time like the others."
            )
    rows = [row for row in rows if any(row.cells[i] != "" for i in positions)]
    # A line called "Jumlah kasus" is a total only if there are other lines for it to add up.
    rows = [row for row in rows if not _is_aside(row)] or [
        row for row in rows if not _NOTE.match(cell_text(row.filled[0]).lower())
    ]
    corner = [heading(cell) for cell in header.cells[: positions[0]]]
    times = [header.cells[i] for i in positions]
    name = next(
        (text for text in corner if time_kind(text)), "year" if _is_year(times[0]) else "time"
    )
    columns = [Column(name, times, [f"row {header.number}"] * len(times))]
    for row in rows:
        if any(
            is_number(cell) and header.cells[i] == ""
            for i, cell in enumerate(row.cells)
            if i > positions[-1]
        ):
            raise EpiError(
                f"Row {row.number} has more numbers than there are times. "
                "Put quotes around numbers that hold a comma."
            )
        labels = [heading(cell) for cell in row.cells[: positions[0]] if cell != ""]
        label = " ".join([text for text in labels if not re.fullmatch(r"[\d.]+", text)] or labels)
        cells = [row.cells[i] for i in positions]
        columns.append(
            Column(label or f"row {row.number}", cells, [f"row {row.number}"] * len(cells))
        )
    return columns
