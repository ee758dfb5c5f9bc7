"""Renders a template to one HTML file, with the charts, styles and scripts inside it."""

import hashlib
import threading
import warnings
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from spatialpipes import wording
from spatialpipes.common import counted

# Text stays text in the reader's own font, and ids do not change from run to run.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "spatialpipes", "font.sans-serif": ["DejaVu Sans"]}
_PAGE_DPI, _FILE_DPI = 150, 200
# matplotlib's settings are shared by all threads.
_DRAWING_LOCK = threading.RLock()


@dataclass(frozen=True)
class Chart:
    """A figure ready for an ``<img>`` element: ``source`` is a data URL, and the sizes are in CSS pixels."""

    title: str
    source: str
    width: int
    height: int


@contextmanager
def drawing() -> Iterator[None]:
    """Make the charts that are drawn and saved in this block look the same, whatever the user's matplotlib settings."""
    defaults: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if not key.startswith("backend")}
    with _DRAWING_LOCK, matplotlib.rc_context(defaults | _SVG), warnings.catch_warnings():
        # The browser has the fonts for any script.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def chart(figure: Figure, *, dense: bool = False) -> Chart:
    """Embed a figure as SVG, or as PNG if it is ``dense``: it has so many lines that pixels take less room."""
    if dense:
        image, kind = _png(figure, _PAGE_DPI), "png"
    else:
        file = BytesIO()
        figure.savefig(file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        image, kind = file.getvalue(), "svg+xml"
    width, height = (round(100 * inches) for inches in figure.get_size_inches())
    title = figure.get_suptitle().replace(r"\$", "$")
    return Chart(title, f"data:image/{kind};base64,{b64encode(image).decode()}", width, height)


def _png(figure: Figure, dpi: int) -> bytes:
    file = BytesIO()
    figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return file.getvalue()


def save_plots(figures: Mapping[str, Figure], folder: Path) -> None:
    """Save each figure as a PNG file in the subfolder ``plots``."""
    (folder / "plots").mkdir(exist_ok=True)
    for name, figure in figures.items():
        (folder / "plots" / f"{name}.png").write_bytes(_png(figure, _FILE_DPI))


def write_page(path: Path, template: str, **content: Any) -> None:
    """Render the template with ``content``. The map's scripts are included only if ``content`` has a ``map``."""
    scripts, styles = [_template_file("tables.js")], [_template_file("report.css")]
    if content.setdefault("map", None) is not None:
        scripts += [_leaflet("leaflet.js"), _template_file("map.js")]
        styles.insert(0, _leaflet("leaflet.css"))
    # The page's content security policy lets only the scripts with these hashes run.
    hashes = [b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    page = _environment().get_template(template).render(scripts=scripts, styles=styles, hashes=hashes, **content)
    # A file's name need not be valid Unicode.
    path.write_bytes(page.encode(errors="replace"))


def _template_file(name: str) -> Markup:
    return Markup((files(__package__) / "templates" / name).read_text(encoding="utf-8"))


def _leaflet(name: str) -> Markup:
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    return Markup(text.partition("//# sourceMappingURL")[0])


@cache
def _environment() -> Environment:
    environment = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
    for name in (
        "amount",
        "capital",
        "long_date",
        "money",
        "percent",
        "ratio",
        "signed_money",
        "span",
        "sum_given",
        "whole",
    ):
        environment.filters[name] = getattr(wording, name)
    environment.filters["counted"] = counted
    return environment
