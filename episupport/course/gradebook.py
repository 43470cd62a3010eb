"""Write the gradebook and each student's feedback."""

import csv
import io
import re
from pathlib import Path

from openpyxl import Workbook

from .files import write
from .grading import ADVICE, Grade
from .key import Key
from .pages import page

Value = str | int | None


def write_results(key: Key, grades: list[Grade], unused: list[str], out: Path) -> None:
    ids = [variant.id for variant in key.shared]
    header = ["id", "name", "status", "score", "out_of", *ids, "left_to_mark", "file", "notes"]
    rows: list[list[Value]] = [[*header], *map(_row, grades)]
    write(out / "gradebook.csv", _csv(rows))
    write(out / "gradebook.xlsx", _xlsx(rows))
    write(out / "report.txt", "".join(f"{line}\n" for line in problems(grades, unused)))
    for grade in grades:
        feedback = page("feedback", key=key, grade=grade, advice=ADVICE)
        write(out / "feedback" / f"{grade.sheet.file}.html", feedback)


def problems(grades: list[Grade], unused: list[str]) -> list[str]:
    """A line for each student and each file that needs the lecturer's eye."""
    lines = [
        " ".join([f"{grade.sheet.id} {grade.sheet.name}: {grade.status}.", *grade.notes])
        for grade in grades
        if grade.status != "graded" or grade.notes
    ]
    return [printable(line) for line in lines + unused]


def printable(text: str) -> str:
    """Without control characters, which a file's name could aim at a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def _row(grade: Grade) -> list[Value]:
    points = [mark.points for mark in grade.marks] or [None] * len(grade.sheet.variants)
    left = sum(mark.points is None for mark in grade.marks) if grade.marks else None
    who = [grade.sheet.id, grade.sheet.name, grade.status]
    return [*who, grade.score, grade.out_of, *points, left, grade.file, " ".join(grade.notes)]


def _csv(rows: list[list[Value]]) -> bytes:
    def inert(value: Value) -> Value:
        # An apostrophe keeps text from being a formula, also where semicolons split the cells.
        formula = r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])"""
        return re.sub(formula, r"\1'", printable(value)) if isinstance(value, str) else value

    file = io.StringIO()
    csv.writer(file).writerows([inert(value) for value in row] for row in rows)
    return file.getvalue().encode("utf-8-sig")


def _xlsx(rows: list[list[Value]]) -> bytes:
    """The same table with typed cells, since Excel drops the leading zeros of a CSV's ids."""
    workbook = Workbook()
    sheet = workbook.worksheets[0]
    for row, values in enumerate(rows, start=1):
        for column, value in enumerate(values, start=1):
            cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"
    sheet.freeze_panes = "C2"
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()
