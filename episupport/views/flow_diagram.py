"""The box-and-arrow diagram of a model. Positions are complex numbers, in inches."""

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..model.declaration import Model, structure
from ..model.errors import EpiError
from ..model.flow import Flow
from ..model.typeset import rate_latex
from . import style
from .diagram_layout import grid_places

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_COMPARTMENTS = 30
_FONT_SIZE = 13
_WIDEST_LABEL = 2.0
_STUB = 0.42
_SIDES = np.array([-1, -1j, 1j, 1])
_CORNERS = (-1 + 1j, 1 + 1j, 1 - 1j, -1 - 1j)


@dataclass(frozen=True)
class _Label:
    text: str
    half: complex
    rotation: int = 0


@dataclass(frozen=True)
class _Arrow:
    start: complex
    end: complex
    label: _Label
    outside: complex | None = None
    paired: bool = False


def diagram(model: Model, ax: "Axes | None" = None) -> "Axes":
    """Draw a box for each compartment and an arrow, labelled with its rate, for each flow.

    Flows with the same two ends share an arrow. The limit is 30 compartments.

    Examples
    --------
    >>> from episupport.papers import sia_siat
    >>> [text.get_text() for text in diagram(sia_siat.sia).texts][:3]
    ['$S$', '$I$', '$A$']
    """
    form = structure(model)
    if len(form.compartments) > MAX_COMPARTMENTS:
        raise EpiError(
            f"A diagram holds up to {MAX_COMPARTMENTS} compartments, and this model has "
            f"{len(form.compartments)}. Draw one of its groups as a model of its own."
        )
    bundles: dict[tuple[str | None, str | None], list[Flow]] = {}
    for flow in model.flows:
        bundles.setdefault((flow.source, flow.target), []).append(flow)
    labels = {ends: _rate_label(flows, model) for ends, flows in bundles.items()}
    names = {name: _measured(style.symbol_label(name)) for name in model.compartments}
    box = max(0.27, *(label.half.real * 1.2 + 0.08 for label in names.values())) + 0.23j
    centres = _centres(grid_places(form), labels, box)
    arrows = _inner_arrows(centres, labels, box)
    for (source, target), label in labels.items():
        if not (source and target):
            arrows.append(_outer_arrow(centres, source, target, label, box, arrows))
    spots = _label_spots(arrows, [(centre, box) for centre in centres.values()])
    with style.book_style():
        return _draw(ax, centres, names, box, arrows, spots)


def _measured(text: str) -> _Label:
    from matplotlib.figure import Figure

    figure = Figure(dpi=72)
    extent = figure.text(0, 0, text, fontsize=_FONT_SIZE).get_window_extent()
    return _Label(text, complex(extent.width, extent.height) / 72 / 2)


def _rate_label(flows: list[Flow], model: Model) -> _Label:
    latex = " + ".join(rate_latex(flow.rate, model.compartments, inline=True) for flow in flows)
    try:
        label = _measured(f"${latex}$")
        if 2 * label.half.real <= _WIDEST_LABEL and latex.isascii():
            return label
    except ValueError:  # beyond what Matplotlib can typeset
        pass
    typed = " + ".join(flow.rate_text for flow in flows)
    return _measured(textwrap.fill(typed, 18, max_lines=4, placeholder="…"))


Labels = dict[tuple[str | None, str | None], _Label]


def _centres(
    places: dict[str, tuple[int, int]], labels: Labels, box: complex
) -> dict[str, complex]:
    """Spread the grid out until the labels between two columns fit."""
    gaps = np.full(max(column for column, _ in places.values()) + 1, 0.75)
    spans = {(a, b): sorted([places[a], places[b]]) for a, b in labels if a and b}
    slanted = sum(one[0] != other[0] and one[1] != other[1] for one, other in spans.values())
    down = 1.25 if slanted < 2 else 2.3
    for (source, target), ((left, row), (right, other_row)) in spans.items():
        width = 2 * labels[source, target].half.real
        if left < right:
            gaps[left] = max(
                gaps[left], width + 0.25 if row == other_row or slanted < 2 else 3 * width
            )
        elif (target, source) in labels:
            gaps[left] = max(gaps[left], min(width, 1) + 0.6)
    across = np.concatenate([[0], np.cumsum(gaps + 2 * box.real)])
    return {name: complex(across[column], -down * row) for name, (column, row) in places.items()}


def _reach(half: complex, direction: complex) -> float:
    """How far from its centre a ray leaves a rectangle."""
    return 1 / max(abs(direction.real) / half.real, abs(direction.imag) / half.imag)


def _inner_arrows(centres: dict[str, complex], labels: Labels, box: complex) -> list[_Arrow]:
    arrows = []
    for (source, target), label in labels.items():
        if source and target:
            span = centres[target] - centres[source]
            direction = span / abs(span)
            margin = direction * (_reach(box, direction) + 0.04)
            lane = 0.08j * direction if (target, source) in labels else 0
            start, end = centres[source] + margin + lane, centres[target] - margin + lane
            if span.real == 0 and 0.8 < 2 * label.half.real < abs(end - start) - 0.2:
                label = _Label(label.text, complex(label.half.imag, label.half.real), rotation=90)
            arrows.append(_Arrow(start, end, label, paired=bool(lane)))
    return arrows


def _outer_arrow(
    centres: dict[str, complex],
    source: str | None,
    target: str | None,
    label: _Label,
    box: complex,
    arrows: list[_Arrow],
) -> _Arrow:
    """A birth or a death, on the side of the box that has the most room."""
    centre = centres[source or target or ""]
    taken = _dots(arrows)
    others = np.array([other for other in centres.values() if other != centre])
    # Births come from the left and deaths go down, where there is room.
    directions = [*np.roll(_SIDES, 0 if target else -1), *_CORNERS]
    options = []
    for rank, slant in enumerate(directions):
        direction = slant / abs(slant)
        near = centre + direction * (_reach(box, direction) + 0.04)
        far = near + direction * _STUB
        crowd = (np.abs(taken - far) < 0.3).sum() + (np.abs(taken - near) < 0.12).sum()
        crowd += (np.abs(others - far) < 0.95).sum()
        options.append((crowd + rank / 10, near, far))
    _, near, far = min(options, key=lambda option: option[0])
    return _Arrow(*((near, far) if source else (far, near)), label, outside=far)


def _dots(arrows: list[_Arrow]) -> np.ndarray:
    """Points along the arrows, close enough together to stand for them."""
    lines = [np.linspace(a.start, a.end, 2 + int(abs(a.end - a.start) / 0.04)) for a in arrows]
    return np.concatenate([np.empty(0, complex), *lines])


def _candidates(arrow: _Arrow) -> list[tuple[float, complex]]:
    """Places for an arrow's label, each with a small cost for being less natural."""
    span, half = arrow.end - arrow.start, arrow.label.half
    direction = span / abs(span)
    places = []
    if arrow.outside is not None:
        away = direction if arrow.outside == arrow.end else -direction
        places.append((0.0, arrow.outside + away * (_reach(half, away) + 0.06)))
    # Beside a slanted arrow a label could belong to a neighbour, so there it sits on the arrow.
    slanted = abs(direction.real * direction.imag) > 0.1 and arrow.outside is None
    sides = [1j] if arrow.paired else [0j] if slanted else [1j, -1j]
    # Long slanted arrows cross in the middle.
    natural = 0.25 if slanted and abs(span) > 2 else 0.5
    for share in np.linspace(0.2, 0.8, 13):
        for normal in (side * direction for side in sides):
            clearance = abs(normal.real) * half.real + abs(normal.imag) * half.imag + 0.07
            cost = 0.5 + abs(share - natural) + 0.1 * (normal.imag < 0) + 0.05 * (normal.real < 0)
            places.append((cost, arrow.start + share * span + normal * clearance))
    return places


def _label_spots(arrows: list[_Arrow], boxes: list[tuple[complex, complex]]) -> list[complex]:
    """Move each label in turn to where it covers the least, until all have settled."""
    spots: dict[int, complex] = {}
    for _ in range(3):
        for index, arrow in enumerate(arrows):
            dots = _dots(arrows[:index] + arrows[index + 1 :])
            others = [(spots[i], arrows[i].label.half) for i in spots if i != index]
            centres, halves = np.array(boxes + others).T
            costs = {
                spot: cost
                + _covered(spot, arrow.label.half, dots, 0)
                + 20 * _covered(spot, arrow.label.half, centres, halves)
                for cost, spot in _candidates(arrow)
            }
            spots[index] = min(costs, key=costs.__getitem__)
    return list(spots.values())


def _covered(spot: complex, half: complex, centres: np.ndarray, halves: np.ndarray | int) -> int:
    """How many rectangles a label at `spot` touches."""
    apart, room = centres - spot, np.asarray(halves) + half + (0.05 + 0.05j)
    return int(((np.abs(apart.real) < room.real) & (np.abs(apart.imag) < room.imag)).sum())


def _draw(
    ax: "Axes | None",
    centres: dict[str, complex],
    names: dict[str, _Label],
    box: complex,
    arrows: list[_Arrow],
    spots: list[complex],
) -> "Axes":
    from matplotlib import pyplot as plt
    from matplotlib.colors import to_rgba
    from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

    def xy(point: complex) -> tuple[float, float]:
        return point.real, point.imag

    pieces = [(centre, box) for centre in centres.values()] + [(a.start, 0j) for a in arrows]
    pieces += [(spot, arrow.label.half) for spot, arrow in zip(spots, arrows, strict=True)]
    corners = np.array([c + sign * (half + 0.1 + 0.1j) for c, half in pieces for sign in (-1, 1)])
    if ax is None:
        size = np.ptp(corners.real), np.ptp(corners.imag)
        ax = plt.figure(figsize=size, layout="none").add_axes((0, 0, 1, 1))
    ax.set(xlim=(corners.real.min(), corners.real.max()), aspect="equal")
    ax.set(ylim=(corners.imag.min(), corners.imag.max()))
    ax.set_axis_off()
    for name, look in style.looks(list(centres)).items():
        ax.add_patch(
            FancyBboxPatch(
                xy(centres[name] - box), *xy(2 * box), boxstyle="round,pad=0,rounding_size=0.08",
                facecolor=to_rgba(look.colour, 0.18), edgecolor=look.colour, linewidth=2,
            )
        )  # fmt: skip
        ax.text(*xy(centres[name]), names[name].text, ha="center", va="center_baseline", size=15)
    for arrow, spot in zip(arrows, spots, strict=True):
        ax.add_patch(
            FancyArrowPatch(
                xy(arrow.start), xy(arrow.end), arrowstyle="-|>", mutation_scale=14,
                shrinkA=0, shrinkB=0, color=style.INK, linewidth=1.2,
            )
        )  # fmt: skip
        backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
        ax.text(
            *xy(spot),
            arrow.label.text,
            ha="center",
            va="center",
            size=_FONT_SIZE,
            bbox=backing,
            rotation=arrow.label.rotation,
        )
    return ax
