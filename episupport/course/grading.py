"""Match notebooks to students and mark them against the stored key."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..model.errors import EpiError
from .key import Key, Sheet
from .submission import Submission, read_submission
from .uploads import Upload
from .variants import Variant

# Each status but "graded" leaves the score empty. The advice goes into the student's feedback.
ADVICE = {
    "missing": "No notebook of yours was found.",
    "unrun": "Your notebook holds no recorded answer. Run its cells, save it and hand it in again.",
    "corrupt": "A file under your name could not be read as your notebook. Hand it in again.",
    "duplicate": "Several different copies of your notebook were found. Your lecturer will choose.",
    "someone else's": "The notebook under your name was made for another student or assignment.",
}
# A learning platform puts numbers of its own into paths, which a short id could match by chance.
_SHORTEST_ID_IN_PATH = 5


@dataclass(frozen=True)
class Mark:
    """`points` is None for an open question, which is the lecturer's to mark."""

    variant: Variant
    given: str
    points: int | None
    comment: str = ""


@dataclass
class Grade:
    sheet: Sheet
    status: str = "missing"
    file: str = ""
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def score(self) -> int | None:
        return _score(self.marks) if self.marks else None

    @property
    def out_of(self) -> int:
        return sum(variant.answer is not None for variant in self.sheet.variants)


def grade(key: Key, files: Iterable[Upload]) -> tuple[list[Grade], list[str]]:
    """A grade for each student, and a line about each file that could not be used."""
    grades = {sheet.code: Grade(sheet) for sheet in key.sheets}
    names = _Names(key.sheets)
    own, misplaced = defaultdict(list), defaultdict(list)
    unused = []

    def report(named: list[Sheet], status: str, line: str) -> None:
        for sheet in named:
            grades[sheet.code].status = status
            grades[sheet.code].notes.append(line)
        if not named:
            unused.append(line)

    for upload in files:
        named = names.in_path(upload.name)
        try:
            if upload.problem:
                raise EpiError(upload.problem)
            submission = read_submission(upload.name, upload.data)
        except EpiError as error:
            report(named, "corrupt", f"{upload.name} {error}.")
            continue
        owner = grades.get(submission.code)
        if owner is None:
            report(named, "someone else's", f"{upload.name} is not a sheet of this assignment.")
        elif named and owner.sheet not in named:
            report(named, "someone else's", f"{upload.name} is the sheet of {owner.sheet.id}.")
            owner.notes.append(f"This student's sheet is under another's name: {upload.name}.")
            misplaced[submission.code].append(submission)
        else:
            own[submission.code].append(submission)
    for code, result in grades.items():
        if copies := own[code] or misplaced[code]:
            _choose_and_mark(result, copies)
    return list(grades.values()), unused


def _choose_and_mark(result: Grade, copies: list[Submission]) -> None:
    worked = [c for c in copies if c.texts or any(x is not None for x in c.numbers.values())]
    worked = worked or [copy for copy in copies if copy.numbers]
    marked = [_marks(result.sheet, copy) for copy in worked]
    if any(marks != marked[0] for marks in marked):
        scores = (f"{c.file} would score {_score(m)}" for c, m in zip(worked, marked, strict=True))
        result.status = "duplicate"
        result.notes.append(
            f"Duplicate copies differ: {'; '.join(scores)}. Keep one and grade again."
        )
        return
    chosen = (worked or copies)[0]
    result.file = chosen.file
    if others := [copy.file for copy in copies if copy is not chosen]:
        result.notes.append(f"Duplicate copies, the same or blank: {', '.join(others)}.")
    if not chosen.numbers and result.out_of:
        result.status = "unrun"
        result.notes.append(
            f"{chosen.file} has no recorded answer: its cells were not run, or failed."
        )
        return
    result.status, result.marks = "graded", _marks(result.sheet, chosen)
    numeric = [variant.id for variant in result.sheet.variants if variant.answer is not None]
    if unrun := [name for name in numeric if name not in chosen.numbers]:
        result.notes.append(f"Unrun answer cells: {', '.join(unrun)}.")


def _marks(sheet: Sheet, submission: Submission) -> list[Mark]:
    marks = []
    for variant in sheet.variants:
        given = submission.numbers.get(variant.id)
        if variant.answer is None:
            marks.append(Mark(variant, submission.texts.get(variant.id, ""), None))
        elif given is None:
            marks.append(Mark(variant, "", 0, "No answer was recorded."))
        else:
            feedback = variant.judge(given)
            marks.append(Mark(variant, f"{given:.10g}", int(feedback.correct), feedback.message))
    return marks


def _score(marks: list[Mark]) -> int:
    return sum(mark.points or 0 for mark in marks)


def _words(text: str) -> str:
    """Lower-case words without accents, with a space on each side of each."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    return " " + " ".join(re.findall(r"[^\W_]+", letters.casefold())) + " "


class _Names:
    """Tells whose name or id a path carries, as a learning platform writes it."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self.by_id = [(_words(s.id), s) for s in sheets if len(s.id) >= _SHORTEST_ID_IN_PATH]
        self.by_name = [(_words(s.name), s) for s in sheets if _words(s.name).strip()]

    def in_path(self, path: str) -> list[Sheet]:
        """The students that the outermost telling part names. The platform wrote that part."""
        for part in map(_words, path.split("/")):
            found = [(words, s) for words, s in self.by_name + self.by_id if words in part]
            # "Siti" is not meant where "Siti Aminah" stands. Namesakes are told apart by id.
            found = [(a, s) for a, s in found if not any(a != b and a in b for b, _ in found)]
            if found:
                first = min(part.index(words) for words, _ in found)
                leaders = [s for words, s in found if part.index(words) == first]
                confirmed = [s for s in leaders if (_words(s.id), s) in found]
                return confirmed or leaders
        return []
