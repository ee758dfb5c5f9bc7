"""How a result shows itself in a notebook.

The command line imports this package at its start, so the functions import what they need themselves.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 10
# Without these classes, MathJax would read the text between two dollar signs as a formula.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


def card(
    title: str,
    facts: Mapping[str, str],
    tables: Mapping[str, "pd.DataFrame"],
    warnings: Iterable[str] = (),
    picture: tuple[str, str, int] | None = None,
) -> str:
    """Return plain HTML, which takes on the notebook's theme. ``picture`` is a title, a data URL and a width."""
    from html import escape

    import pandas as pd

    parts = [f"<h4>{escape(title)}</h4><ul>"]
    parts += [f"<li><b>{escape(name)}:</b> {escape(text)}</li>" for name, text in facts.items()]
    parts += [*(f"<li><b>Warning:</b> {escape(text)}</li>" for text in warnings), "</ul>"]
    for name, table in tables.items():
        more = f" (the first {_MOST_ROWS} of {len(table):,} rows)" if len(table) > _MOST_ROWS else ""
        with pd.option_context("display.max_colwidth", None):
            rows = pd.DataFrame(table[:_MOST_ROWS]).to_html(index=False, border=0, na_rep="", float_format=_figure)
        parts.append(f"<p><b>{escape(name)}</b>{more}</p>{rows}")
    if picture is not None:
        parts.append(f'<img alt="{escape(picture[0])}" src="{picture[1]}" width="{picture[2]}">')
    return f'<div class="{_NO_FORMULAS}">{"".join(parts)}</div>'


def preformatted(text: str) -> str:
    """Return HTML that shows the text as it is."""
    from html import escape

    return f'<pre class="{_NO_FORMULAS}">{escape(text)}</pre>'


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
