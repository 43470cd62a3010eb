"""The papers' claims with their verdicts, as text, HTML and data."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from html import escape
from itertools import groupby
from typing import get_args

import pandas as pd

from .. import papers
from ..model.declaration import Model, structure
from ..model.errors import EpiError, unknown_name
from ..papers.verdicts import CheckedClaim, Verdict, judge

_MARKS = dict(zip(get_args(Verdict), "✓≈≠?", strict=True))


@dataclass(frozen=True, repr=False)
class ClaimsTable:
    """Checked claims. Each has the fields `paper`, `where`, `statement`, `published`,
    `recomputed`, `verdict`, `assumption` and `inference`."""

    _rows: tuple[CheckedClaim, ...]

    def __iter__(self) -> Iterator[CheckedClaim]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def to_frame(self) -> pd.DataFrame:
        """A row for each claim and a column for each field."""
        return pd.DataFrame(map(asdict, self))

    def _by_paper(self) -> Iterator[tuple[str, list[CheckedClaim]]]:
        for paper, group in groupby(self, key=lambda row: row.paper):
            rows = list(group)
            counts = Counter(row.verdict for row in rows)
            tally = "; ".join(f"{verdict}: {counts[verdict]}" for verdict in _MARKS)
            yield f"{getattr(papers, paper).title}: {len(rows)} claims ({tally})", rows

    def __repr__(self) -> str:
        lines = []
        for heading, rows in self._by_paper():
            lines += [heading, ""]
            for row in rows:
                lines.append(f"[{row.verdict}] {row.where}. {row.statement}")
                notes = {
                    "Paper": row.published,
                    "Computed": row.recomputed,
                    "We infer": row.inference,
                }
                for title, note in notes.items():
                    lines += textwrap.wrap(
                        note, 100, initial_indent=f"  {title}: ", subsequent_indent="    "
                    )
                lines.append("")
        return "\n".join(lines).rstrip()

    def _repr_html_(self) -> str:
        head = "".join(
            f'<th scope="col" style="text-align:left">{title}</th>'
            for title in ("The paper says", "We compute", "Verdict")
        )
        return "".join(
            f'<table class="es-claims"><caption>{escape(heading)}</caption>'
            f"<thead><tr>{head}</tr></thead><tbody>{''.join(map(_html_row, rows))}</tbody></table>"
            for heading, rows in self._by_paper()
        )


def _html_row(row: CheckedClaim) -> str:
    says = f"<b>{escape(row.where)}.</b> {escape(row.statement)}"
    says += f"<br>Printed: <i>{escape(row.published)}</i>"
    found = escape(row.recomputed).replace("\n", "<br>")
    if row.inference:
        found += f'<div class="es-inference"><b>We infer:</b> {escape(row.inference)}</div>'
    verdict = f'<span aria-hidden="true">{_MARKS[row.verdict]}</span> {row.verdict}'
    cells = "".join(f'<td style="text-align:left">{cell}</td>' for cell in (says, found, verdict))
    return f'<tr data-verdict="{row.verdict}">{cells}</tr>'


def claims(paper: str | None = None, **models: Model) -> ClaimsTable:
    """Check the published claims of one paper, or of all five.

    Parameters
    ----------
    paper
        The name of a module in ``episupport.papers``, such as ``"sita"``.
    models
        Models to use in place of the paper's, under their names in that module.

    Examples
    --------
    >>> from episupport.papers import bojonegoro
    >>> def verdict(table):
    ...     return next(row.verdict for row in table if row.published == "1.1571")
    >>> verdict(claims("bojonegoro"))
    'reproduced'
    >>> verdict(claims("bojonegoro", model=bojonegoro.model.replace(beta=0.9)))
    'differs'
    """
    if paper is not None and paper not in papers.__all__:
        raise unknown_name("paper", paper, papers.__all__)
    if paper is None and models:
        raise EpiError("Name the paper whose model you replace, as in claims('sita', model=...).")
    rows = []
    for name in papers.__all__ if paper is None else [paper]:
        module = getattr(papers, name)
        own = {claim.model: getattr(module, claim.model) for claim in module.claims}
        for key, model in models.items():
            if key not in own:
                raise unknown_name("model", key, own, f" in the paper {name!r}")
            form = structure(model)
            lacking = {*own[key].parameters, *own[key].initial} - {
                *form.parameters,
                *form.compartments,
            }
            if lacking or form.compartments != own[key].compartments:
                raise EpiError(
                    f"The model must keep the paper's parameters and its compartments, in order: "
                    f"{', '.join([*own[key].parameters, *own[key].initial])}."
                )
        rows += [judge(name, claim, (own | models)[claim.model]) for claim in module.claims]
    return ClaimsTable(tuple(rows))
