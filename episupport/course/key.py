"""An assignment's key: all the questions and answers, stored so that grading needs no bank."""

import hashlib
import json
import re
import unicodedata
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..model.errors import EpiError, about_file
from ..tables.decoding import decode
from .variants import Variant

# The version of key.json and of the students' notebooks. Every later release must read it.
FORMAT = 1


@dataclass(frozen=True)
class Sheet:
    """One student's assignment. `code` is printed on it, and tells grading whose it is."""

    id: str
    name: str
    code: str
    file: str
    variants: list[Variant]


@dataclass(frozen=True)
class Key:
    """`shared` is one more set of numbers, for an export that the whole class gets."""

    name: str
    seed: str
    shared: list[Variant]
    sheets: list[Sheet]


def key_path(folder: Path) -> Path:
    return folder / "key" / "key.json"


def file_stem(assignment: str, student_id: str, name: str) -> str:
    """A name that every file system takes, and that no two ids share."""

    def word(text: str) -> str:
        kept = "".join(c if unicodedata.category(c)[0] in "LNM" else " " for c in text)
        return "-".join(kept.split()).encode()[:50].decode(errors="ignore")

    safe_id = word(student_id)
    if safe_id != student_id:
        safe_id += "+" + hashlib.sha256(student_id.encode()).hexdigest()[:8]
    return "_".join([word(assignment) or "assignment", safe_id, word(name)])


def key_text(key: Key) -> str:
    return json.dumps({"format": FORMAT, **asdict(key)}, ensure_ascii=False, indent=1) + "\n"


def read_key(folder: Path) -> Key:
    path = key_path(folder)
    if not path.is_file():
        raise EpiError(f"{path} does not exist. Name the folder that `episupport assign` wrote.")
    with about_file(path):
        text = decode(path.read_bytes(), None)
        try:
            stored = json.loads(text)
            version = stored.pop("format")
            key = _key(stored) if version == FORMAT else None
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise EpiError(
                "The key is damaged. Restore your copy, or assign again into a new folder with "
                "the same --seed and --name."
            ) from None
        if key is None:
            raise EpiError(
                f"The key has format {version}, and this episupport reads {FORMAT}. Upgrade it."
            )
    return key


def _key(stored: dict[str, Any]) -> Key:
    shared = [_variant(fields) for fields in stored["shared"]]
    sheets = [
        Sheet(**fields | {"variants": [_variant(one) for one in fields["variants"]]})
        for fields in stored["sheets"]
    ]
    for sheet in sheets:
        same_exercises = [one.id for one in sheet.variants] == [one.id for one in shared]
        if (
            not same_exercises
            or re.search(r"[/\\:]", sheet.file)
            or not isinstance(sheet.id + sheet.name + sheet.code, str)
        ):
            raise ValueError(sheet.id)
    return Key(stored["name"], stored["seed"], shared, sheets)


def _variant(fields: dict[str, Any]) -> Variant:
    numbers: dict[str, Any] = {
        "answer": None if fields["answer"] is None else float(fields["answer"]),
        "tolerance": float(fields["tolerance"]),
        "mistakes": [(float(value), advice) for value, advice in fields["mistakes"]],
    }
    return Variant(**fields | numbers)
