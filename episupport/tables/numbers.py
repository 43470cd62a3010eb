"""Numbers as people write them: 1352, 1.352, 1,352, 1 352 and 13,5."""

import math
import re
from collections.abc import Iterable

from .reader import Cell

MISSING = {"", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", "?"}
MISSING |= {"na", "n/a", "n.a", "n.a.", "#n/a", "nan", "null", "none", "tidak ada data"}
_FOOTNOTE_MARK = re.compile(r" ?(\*+\)?|[†‡¹²³⁴⁵⁶⁷⁸⁹]+[)⁾]?|\[\w\]|(?<= )\d\))$")
_PLAIN = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
_WITH_DECIMAL = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{decimal}]\d+)?"
        rf"|[{decimal}]\d+)(?:[eE][-+]?\d{{1,2}})?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}


def unmarked(text: str) -> str:
    """Without a footnote mark, or the apostrophe that makes a spreadsheet keep text as text."""
    return _FOOTNOTE_MARK.sub("", text).translate(_PLAIN).removeprefix("'")


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and unmarked(cell).casefold() in MISSING


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number.

    >>> readings("1.352"), readings("13,5"), readings("n")
    ({'.': 1.352, ',': 1352.0}, {',': 13.5}, {})
    """
    if is_missing(cell):
        return dict.fromkeys(".,", math.nan)
    if not isinstance(cell, str):
        return dict.fromkeys(".,", cell) if isinstance(cell, float) else {}
    text = unmarked(cell)
    return {
        decimal: float(re.sub(rf"[^\deE+{decimal}-]", "", text).replace(",", "."))
        for decimal, pattern in _WITH_DECIMAL.items()
        if pattern.fullmatch(text)
    }


def is_number(cell: Cell) -> bool:
    return not is_missing(cell) and bool(readings(cell))


def is_ambiguous(cell: Cell) -> bool:
    return is_number(cell) and len(set(readings(cell).values())) == 2


def proven_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {next(iter(found)) for found in map(readings, cells) if len(found) == 1}
