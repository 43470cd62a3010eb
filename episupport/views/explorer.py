"""The explorer: one call, live both in a kernel and in the rendered book."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..model.declaration import Model
from .controls import Ranges, describe

if TYPE_CHECKING:
    from .widgets import Explorer


def explore(
    model: Model,
    times: ArrayLike,
    *,
    sliders: Ranges | None = None,
    presets: Mapping[str, Mapping[str, float]] | None = None,
    compartments: Sequence[str] | None = None,
    log: bool = False,
    phase: Sequence[str] | None = None,
    dt: float | None = None,
    paths: int | None = None,
    seed: int = 1,
) -> "Explorer":
    """Sliders for a model, with a picture that follows them. Make it a cell's last line.

    Parameters
    ----------
    model, times
        As for `solve`, with up to 5,000 times.
    sliders
        The parameters and initial values that get a slider; by default, every parameter.
        A dict gives ranges, as in ``{"beta": (0, 2), "I": None}``. The default range is a tenth
        of the value to ten times it. A range whose top is 50 times its bottom is logarithmic.
    presets
        Buttons that set several values at once, as in ``{"Lockdown": {"beta": 0.1}}``.
    compartments, log
        Which compartments show at first, and whether the axis starts logarithmic.
    phase
        Two compartments for a phase portrait under the time plot.
    dt, paths, seed
        Give `dt` or `paths` to add random paths (100 by default, up to 1,000), as in `simulate`.
        With `dt`, the step has a slider too, named ``"dt"`` in `sliders`.

    Examples
    --------
    >>> from episupport.papers import sita
    >>> explore(sita.model, range(801), sliders=["theta"], presets=sita.scenarios)
    <explorer of SITA: S, I, T, A from t = 0 to 800>
    """
    controls = describe(model, times, sliders, presets, compartments, log, phase, dt, paths, seed)
    from .widgets import Explorer  # brings in Matplotlib and ipywidgets

    return Explorer(controls)
