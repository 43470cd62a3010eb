"""The figure of a fit: data, curve and predictive band, with the residuals beneath."""

from typing import TYPE_CHECKING, Any

from ..fitting.result import Fit
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_fit(fit: Fit, ax: "Axes | None", log: bool) -> Any:
    """Returns the two axes. With `ax` given, the residuals take the bottom of its place."""
    from matplotlib import pyplot as plt
    from mpl_toolkits.axes_grid1 import make_axes_locatable

    if ax is None:
        axes = plt.subplots(2, sharex=True, height_ratios=[3, 1], figsize=(5.6, 4.4))[1]
    else:
        axes = [ax, make_axes_locatable(ax).append_axes("bottom", "30%", pad=0.15, sharex=ax)]
        ax.tick_params(labelbottom=False)
    top, bottom = axes
    groups = list(fit.table.groupby("column", sort=False))
    for (name, rows), marker, kind in zip(
        groups, "os^Dv" * len(groups), "IRAVE" * len(groups), strict=False
    ):
        colour = style.looks([kind])[kind].colour
        first = name == groups[0][0]
        band = "95% band" if first else ""
        top.plot(
            rows.index,
            rows["observed"],
            marker,
            color=style.INK,
            ms=5,
            label=style.plain(name),
            zorder=3,
        )
        top.plot(rows.index, rows["fitted"], "-", color=colour, label="fitted" if first else "")
        top.fill_between(
            rows.index, rows["low"], rows["high"], color=colour, alpha=0.2, lw=0, label=band
        )
        bottom.plot(rows.index, rows["residual"], marker, color=style.INK, ms=4)
    bottom.axhline(0, color="#777777", linewidth=1, linestyle="-")
    top.set(ylabel="people", yscale="log" if log else "linear")
    bottom.set_ylabel("residual")
    style.label_time(bottom, fit.table.index, fit.table.attrs["time_unit"])
    style.legend_above(top)
    return axes
