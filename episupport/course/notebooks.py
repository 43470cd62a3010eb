"""A student's notebook, and the same assignment as a source notebook for nbgrader."""

import json
from typing import Any

from ..model.typeset import markdown_text
from .key import FORMAT, Key, Sheet
from .variants import Variant

Cell = dict[str, Any]

# Grading finds these in saved notebooks, so their wording can never change.
CODE_LABEL = "Sheet code:"
OPEN_HEADING = "**Your answer to {id}**"
OPEN_PROMPT = "*Double-click here and write your answer.*"

_SETUP = """\
import numpy as np

try:
    import episupport as es
except ModuleNotFoundError:
    raise SystemExit(
        "This notebook needs the episupport package. Open it where you run the book, "
        "or download the book and run `pip install .` in its folder."
    ) from None"""
_INSTRUCTIONS = """\
The numbers in this notebook are yours alone. Work in the code cells, and add more if you like.

1. Put each result in place of `None`, as a number or as code that computes it.
2. Run the cell. It must print `Recorded answer to …` with your number.
3. Save the notebook, then hand it in. **On Binder, download it first: Binder forgets your work.**

Only the recorded answers are graded. Your code is not run again."""


def _markdown(cell_id: str, text: str, **metadata: Any) -> Cell:
    return {"cell_type": "markdown", "id": cell_id, "metadata": metadata, "source": text}


def _code(cell_id: str, text: str, **metadata: Any) -> Cell:
    blank: Cell = {"cell_type": "code", "execution_count": None, "outputs": []}
    return _markdown(cell_id, text, **metadata) | blank


def _notebook(cells: list[Cell], **metadata: Any) -> str:
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook = {
        "cells": cells,
        "metadata": {"kernelspec": kernel, "language_info": {"name": "python"}, **metadata},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, ensure_ascii=False, indent=1) + "\n"


def _question(number: int, variant: Variant) -> str:
    return (
        f"## {number}. {markdown_text(variant.title)}\n\n"
        f"*{variant.level}, about {variant.minutes} minutes*\n\n"
        f"{variant.question}\n\n{variant.precision}\n\n"
        f"<details><summary>Hint</summary>\n\n{variant.hint}\n\n</details>"
    )


def student_notebook(key: Key, sheet: Sheet) -> str:
    heading = (
        f"# {markdown_text(key.name)}\n\n"
        f"**{markdown_text(sheet.name)}** ({markdown_text(sheet.id)})"
        f"\n\n{CODE_LABEL} {sheet.code}\n\n{_INSTRUCTIONS}"
    )
    cells = [_markdown("heading", heading, editable=False, deletable=False), _code("setup", _SETUP)]
    for number, variant in enumerate(sheet.variants, start=1):
        cells.append(_markdown(f"question-{number}", _question(number, variant), editable=False))
        mark = {"deletable": False, "episupport": {"answer": variant.id}}
        if variant.answer is None:
            prompt = f"{OPEN_HEADING.format(id=variant.id)}\n\n{OPEN_PROMPT}"
            cells += [_code(f"work-{number}", ""), _markdown(f"answer-{number}", prompt, **mark)]
        else:
            work = f'{variant.given}\n\nanswer = None\n\nes.record("{variant.id}", answer)'
            cells.append(_code(f"answer-{number}", work, **mark))
    identity = {"format": FORMAT, "assignment": key.name, "student": sheet.id, "code": sheet.code}
    return _notebook(cells, episupport=identity)


def nbgrader_notebook(key: Key) -> str:
    """nbgrader gives everybody one notebook, so this has the key's shared numbers."""

    def graded(grade_id: str, *, solution: bool = False, grade: bool = False) -> dict[str, Any]:
        flags = {"solution": solution, "grade": grade, "locked": not solution, "task": False}
        points = {"points": 1} if grade else {}
        return {"nbgrader": {"schema_version": 3, "grade_id": grade_id, **flags, **points}}

    cells = [
        _markdown("heading", f"# {markdown_text(key.name)}"),
        _code("setup", _SETUP, **graded("setup")),
    ]
    for number, variant in enumerate(key.shared, start=1):
        name = variant.id
        cells.append(
            _markdown(
                f"question-{number}", _question(number, variant), **graded(f"{name}-question")
            )
        )
        if variant.answer is None:
            marks = graded(name, solution=True, grade=True)
            cells.append(_markdown(f"answer-{number}", variant.solution, **marks))
            continue
        work = (
            f"{variant.given}\n\nanswer = None  # Set this to your result.\n"
            f"### BEGIN SOLUTION\n{variant.code.strip()}\n### END SOLUTION"
        )
        margin = max(variant.tolerance, 1e-9) * abs(variant.answer)
        test = (
            'assert np.size(answer) == 1 and answer is not None, "Set answer to one number."\n'
            "### BEGIN HIDDEN TESTS\n"
            f"assert abs(complex(np.ravel(answer)[0]) - {variant.answer!r}) <= {margin!r}\n"
            "### END HIDDEN TESTS"
        )
        cells.append(_code(f"answer-{number}", work, **graded(f"{name}-answer", solution=True)))
        cells.append(_code(f"test-{number}", test, **graded(name, grade=True)))
    return _notebook(cells)
