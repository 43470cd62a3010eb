"""Dates as people write them, in English and Indonesian."""

import re
from datetime import datetime, timedelta

from .numbers import unmarked
from .reader import Cell

_MONTH_NAMES = [
    "january januari jan",
    "february februari pebruari feb peb",
    "march maret mar mrt",
    "april apr",
    "may mei",
    "june juni jun",
    "july juli jul",
    "august agustus aug agu ags agt agst agust",
    "september sep sept",
    "october oktober oct okt",
    "november nopember nov nop",
    "december desember dec des",
]
MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_WEEKDAY = re.compile(
    r"^((mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun"
    r"|senin|selasa|rabu|kamis|jum'?at|sabtu|minggu|ahad)\b[,.]? "
)
_CLOCK = re.compile(
    r"(?:,? |t)(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:\.0+)?)? ?([ap]m)?(?:z|[+-]\d\d:?\d\d)?$"
)


def date_readings(cell: Cell) -> dict[bool, datetime]:
    """The cell's date when the day comes first (True) and when the month does (False).

    A month without a day stands for its first day, and an ISO week for its Monday.

    >>> [str(date.date()) for date in date_readings("01/02/2023").values()]
    ['2023-02-01', '2023-01-02']
    >>> date_readings("13 Agustus 2023")[True].month
    8
    """
    if not isinstance(cell, str):
        return dict.fromkeys((True, False), cell) if isinstance(cell, datetime) else {}
    text, clock = _WEEKDAY.sub("", unmarked(cell).casefold()), timedelta()
    if found := _CLOCK.search(text):
        hour = int(found[1]) % 12 + 12 * (found[4] == "pm") if found[4] else int(found[1])
        text = text[: found.start()]
        clock = timedelta(hours=hour, minutes=int(found[2]), seconds=int(found[3] or 0))
    dates = {}
    for day_first in (True, False):
        try:
            dates[day_first] = _date(text, day_first) + clock
        except ValueError:
            continue
    return dates


def period_of(cell: Cell) -> str | None:
    """The span that a date names, if that is a whole week or month."""
    text = unmarked(cell).casefold() if isinstance(cell, str) else ""
    if re.fullmatch(r"\d{4}-?w\d\d", text):
        return "week"
    return "month" if len(re.findall(r"[a-z]+|\d+", text)) == 2 else None


def _date(text: str, day_first: bool) -> datetime:
    if week := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
        return datetime.fromisocalendar(int(week[1]), int(week[2]), 1)
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return datetime(int(compact[1]), int(compact[2]), int(compact[3]))
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).rstrip("."))
    # The shape of the date: M for a month's name, Y for four digits, n for one or two.
    shape = "".join(
        "M" if part in MONTHS else "Y" if re.fullmatch(r"\d{4}", part)
        else "n" if re.fullmatch(r"\d\d?", part) else "?"
        for part in parts
    )  # fmt: skip
    either = "dmy" if day_first else "mdy"
    orders = {"Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "nMn": "dmy", "MnY": "mdy", "Mnn": "mdy"}
    orders |= {"nnY": either, "nnn": either, "MY": "my", "YM": "ym"}
    if "-" in text[1:] or "/" in text:  # 2023.07 and 7.2023 are decimals
        orders |= {"Yn": "ym", "nY": "my"}
    if shape not in orders:
        raise ValueError(text)
    fields = dict(zip(orders[shape], parts, strict=True))
    year = datetime.strptime(fields["y"], "%Y" if "Y" in shape else "%y").year
    if not 1700 <= year <= 2200:
        raise ValueError(text)
    return datetime(year, MONTHS.get(fields["m"]) or int(fields["m"]), int(fields.get("d", 1)))
