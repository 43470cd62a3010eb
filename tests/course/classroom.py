"""A made-up class, and what its students do."""

import csv
import io
import json
from contextlib import redirect_stdout

import episupport as es
from episupport.cli import main

NAMES = ["Ani Wijaya", "Budi Santoso", "Citra Dewi", "Dewi", "Éko Putra", "Fitri", "Gita", "Hadi"]
EXERCISES = ["sita-r0", "sita-threshold", "sita-bookkeeping"]


def run(*words):
    return main([str(word) for word in words])


def assign(out, names=NAMES, *options, exercises=EXERCISES):
    roster = out.parent / "class.csv"
    rows = (
        names.items() if isinstance(names, dict) else ((f"{n:05}", x) for n, x in enumerate(names))
    )
    with roster.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("NIM", "Nama"), *rows])
    return run("assign", *exercises, "--roster", roster, "--out", out, *options)


def sheets(folder):
    return json.loads((folder / "key/key.json").read_text(encoding="utf-8"))["sheets"]


def answered(folder, sheet, **answers):
    """The sheet's notebook as it is saved after a run. By default every answer is right."""
    notebook = json.loads(
        (folder / "students" / f"{sheet['file']}.ipynb").read_text(encoding="utf-8")
    )
    cells = [cell for cell in notebook["cells"] if "episupport" in cell["metadata"]]
    for cell, variant in zip(cells, sheet["variants"], strict=True):
        answer = answers.get(variant["id"].replace("-", "_"), variant["answer"])
        if cell["cell_type"] == "markdown":
            cell["source"] += f"\n{answer or ''}"
            continue
        with redirect_stdout(io.StringIO()) as printed:
            es.record(variant["id"], answer)
        cell["outputs"] = [{"output_type": "stream", "name": "stdout", "text": printed.getvalue()}]
    return json.dumps(notebook)


def gradebook(folder):
    with (folder / "gradebook.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
