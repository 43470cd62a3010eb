"""Read the recorded answers out of a saved notebook. No code in it is ever run."""

import json
import re
from dataclasses import dataclass
from typing import Any

from ..model.errors import EpiError
from ..tables.decoding import decode
from .answers import NO_ANSWER, RECORDED
from .key import FORMAT
from .notebooks import CODE_LABEL, OPEN_HEADING, OPEN_PROMPT

_MAX_OPEN_ANSWER = 20_000
_OPEN = re.compile(re.escape(OPEN_HEADING).replace(r"\{id\}", r"([\w-]+)"))


@dataclass(frozen=True)
class Submission:
    """`numbers` and `texts` are by exercise id. A number is None if its cell ran with no answer."""

    file: str
    code: str
    numbers: dict[str, float | None]
    texts: dict[str, str]


def read_submission(file: str, data: bytes) -> Submission:
    """Raises an EpiError whose message goes on from the file's name."""
    try:
        notebook = json.loads(decode(data, None))
        cells = notebook["cells"]
        identity = notebook.get("metadata", {}).get("episupport", {})
        newer = identity.get("format", FORMAT) > FORMAT
        # Some editors drop a notebook's metadata, so the code is in its text as well.
        text = "\n".join(_joined(cell.get("source", "")) for cell in cells)
        printed = re.search(rf"{CODE_LABEL} ([0-9a-f]{{16}})", text)
        code = str(identity.get("code") or (printed[1] if printed else ""))
        submission = Submission(file, code, _numbers(cells), _texts(cells))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        looks_like_one = file.lower().endswith(".ipynb") or b'"cells"' in data[:1000]
        raise EpiError("is a corrupt notebook" if looks_like_one else "is not a notebook") from None
    if newer:
        raise EpiError("has a newer format; upgrade episupport")
    return submission


def _joined(text: Any) -> str:
    return "".join(text).replace("\r\n", "\n")


def _numbers(cells: list[Any]) -> dict[str, float | None]:
    """Where an answer was recorded twice, the later run counts. A blank never hides a number."""
    numbers: dict[str, float | None] = {}
    for cell in sorted(cells, key=lambda cell: cell.get("execution_count") or 0):
        printed = "".join(_joined(output.get("text", "")) for output in cell.get("outputs", []))
        for exercise, value in RECORDED.findall(printed):
            if value == NO_ANSWER:
                numbers.setdefault(exercise, None)
            elif re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", value):
                numbers[exercise] = float(value)
    return numbers


def _texts(cells: list[Any]) -> dict[str, str]:
    texts = {}
    for cell in cells:
        source = _joined(cell.get("source", ""))
        heading = _OPEN.match(source)
        exercise = cell.get("metadata", {}).get("episupport", {}).get("answer") or (
            heading and heading[1]
        )
        written = _OPEN.sub("", source).replace(OPEN_PROMPT, "").strip()
        if exercise and written and cell.get("cell_type") == "markdown":
            more = " […] (the rest is in the notebook)" * (len(written) > _MAX_OPEN_ANSWER)
            texts[str(exercise)] = written[:_MAX_OPEN_ANSWER] + more
    return texts
