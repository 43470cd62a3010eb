"""Printable HTML pages. Their mathematics is MathML, so they need no script and no network."""

from functools import lru_cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin


@lru_cache(maxsize=8192)
def _mathml(latex: str, display: bool) -> str:
    try:
        return convert(latex.strip(), display="block" if display else "inline")
    except Exception:  # the converter has no common base for its errors
        return f"<code>{escape(latex)}</code>"


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.use(dollarmath_plugin, renderer=lambda latex, how: _mathml(latex, how["display_mode"]))


@lru_cache(maxsize=1024)
def _markdown(text: str) -> Markup:
    return Markup(_MARKDOWN.render(text))


_TEMPLATES = Environment(
    loader=PackageLoader("episupport.course"),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["markdown"] = _markdown


def page(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(f"{template}.html").render(**values)
