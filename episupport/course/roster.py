"""Read a class list, as Excel or Moodle saves it."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..model.errors import EpiError, about_file
from ..tables.reader import Cell, Row, cell_text, read_table

MAX_STUDENTS = 2000
MAX_TEXT = 200

# Headings without spaces or punctuation, the best first.
_IDS = (
    "nim", "npm", "nrp", "nomorindukmahasiswa", "nomorinduk", "noinduk", "nomormahasiswa",
    "nomahasiswa", "studentid", "studentnumber", "idnumber", "nomorid", "id", "username",
    "namapengguna", "emailaddress", "email", "alamatemail", "alamatsurel",
)  # fmt: skip
_NAMES = ("nama", "namalengkap", "namamahasiswa", "name", "fullname", "studentname", "student")
_FIRST_NAMES = ("firstname", "namadepan", "givenname")
_LAST_NAMES = ("lastname", "surname", "namabelakang", "namaakhir", "familyname")
_FOOTER = re.compile(
    r"(total|jumlah|sumber|source|catatan|notes?|keterangan)\b|[*#]", re.IGNORECASE
)


@dataclass(frozen=True)
class Student:
    id: str
    name: str


def read_roster(
    path: Path,
    *,
    id_column: str | None = None,
    name_column: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> tuple[list[Student], list[str]]:
    """The students, and a line about each row under the header that was left out."""
    with about_file(path):
        rows = read_table(path, encoding=encoding, sheet=sheet, padded=True).rows
        top, id_at, names_at = _find_header(rows, id_column, name_column)
        students: dict[str, tuple[int, Student]] = {}
        skipped = []
        for row in rows[top + 1 :]:
            id_text = _id_text(row.cells[id_at], row)
            name = " ".join(filter(None, (cell_text(row.cells[i]) for i in names_at)))
            if row.cells == rows[top].cells or _is_footer(row, id_text, name):
                skipped.append(
                    f"Left out row {row.number}: {' '.join(map(cell_text, row.filled))[:60]}"
                )
                continue
            _check_row(row, rows[top], id_text, name)
            first, _ = students.setdefault(id_text.casefold(), (row.number, Student(id_text, name)))
            if first != row.number:
                raise EpiError(
                    f"The id {id_text} is in both row {first} and row {row.number}. Each student "
                    "needs an id of their own; remove the duplicate."
                )
        if not 1 <= len(students) <= MAX_STUDENTS:
            raise EpiError(f"A roster needs 1 to {MAX_STUDENTS:,} students, not {len(students):,}.")
    return [student for _, student in students.values()], skipped


def _squeezed(cell: Cell) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", cell_text(cell).casefold())


def _find_header(
    rows: list[Row], id_column: str | None, name_column: str | None
) -> tuple[int, int, list[int]]:
    """The header's place among the rows, and the places of the id and the name in it."""
    for top, row in enumerate(rows[:30]):
        headings = [_squeezed(cell) for cell in row.cells]
        # Moodle exports its ID number column even when nobody has one.
        in_use = [
            h for i, h in enumerate(headings) if any(r.cells[i] != "" for r in rows[top + 1 :])
        ]
        ids, full, first, last = (
            [headings.index(word) for word in words if word in in_use][:1]
            for words in (
                [_squeezed(id_column)] if id_column else _IDS,
                [_squeezed(name_column)] if name_column else _NAMES,
                () if name_column else _FIRST_NAMES,
                () if name_column else _LAST_NAMES,
            )
        )
        names = full if full and not last else (first or full) + last
        if ids and names:
            for position in ids + names:
                if in_use.count(headings[position]) > 1:
                    raise EpiError(
                        f"Two columns are headed {row.cells[position]!r}. Keep one list."
                    )
            return top, ids[0], names
    raise EpiError(
        "No header with an id and a name was found, above at least one student. Use headings "
        "such as NIM and Nama, or name yours with --id-column and --name-column."
    )


def _id_text(cell: Cell, row: Row) -> str:
    text = cell_text(cell).removeprefix("'")
    rounded = re.fullmatch(r"\d(?:[.,]\d+)?[eE]\+\d+", text) or (
        isinstance(cell, float) and cell >= 1e15
    )
    if rounded or not isinstance(cell, str | float):
        raise EpiError(
            f"In row {row.number}, the spreadsheet has turned the id into {text}, and its digits "
            "are lost. Format the column as text, and enter the ids again."
        )
    return text


def _is_footer(row: Row, id_text: str, name: str) -> bool:
    first = cell_text(row.filled[0])
    has_both = re.search(r"\d|@", id_text) and " " not in id_text and re.search(r"[^\W\d]", name)
    # A number in place of a name is a column number or a head count.
    no_name = bool(re.fullmatch(r"[(-]?\d+\)?", name)) or not (name or id_text)
    return no_name or (bool(_FOOTER.match(first)) and not has_both)


def _check_row(row: Row, header: Row, id_text: str, name: str) -> None:
    if not id_text or not name:
        raise EpiError(
            f"Row {row.number} ({(id_text or name)[:40]}) has no {'name' if id_text else 'id'}. "
            "Fill it in, or remove the row."
        )
    if max(len(id_text), len(name)) > MAX_TEXT:
        raise EpiError(f"Row {row.number} has an id or name of more than {MAX_TEXT} characters.")
    width = max(i for i, cell in enumerate(header.cells) if cell != "") + 1
    if any(cell != "" for cell in row.cells[width:]):
        raise EpiError(
            f"Row {row.number} has more cells than the header. Put quotes around a name that "
            "holds a comma, or give every column a heading."
        )
