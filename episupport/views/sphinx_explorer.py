"""A Sphinx extension that loads the explorer's scripts, once, on each page that has one."""

import shutil
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sphinx.application import Sphinx

_SCRIPTS = ["model", "algebra", "ode", "reproduction", "chain", "charts", "controls", "explorer"]


def assets() -> list[Path]:
    """The scripts and style sheets, in the order in which a page must load them."""
    # Found and not imported: we want only the files that the package ships.
    uplot = find_spec("uplot")
    assert uplot is not None and uplot.origin is not None
    theirs, ours = Path(uplot.origin).parent / "static", Path(__file__).parent / "static"
    scripts = [theirs / "uPlot.iife.js", *(ours / f"{name}.js" for name in _SCRIPTS)]
    return [theirs / "uPlot.min.css", ours / "explorer.css", *scripts]


def _copy_assets(app: "Sphinx") -> None:
    if app.builder.format == "html":
        folder = Path(app.outdir) / "_static" / "explorer"
        folder.mkdir(parents=True, exist_ok=True)
        for path in assets():
            shutil.copyfile(path, folder / path.name)


def _add_assets(
    app: "Sphinx", page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if '<div class="es-explorer">' in context.get("body", ""):
        for path in assets():
            if path.suffix == ".css":
                app.add_css_file(f"explorer/{path.name}")
            else:
                app.add_js_file(f"explorer/{path.name}", loading_method="defer")


def setup(app: "Sphinx") -> dict[str, bool]:
    app.connect("builder-inited", _copy_assets)
    app.connect("html-page-context", _add_assets)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
