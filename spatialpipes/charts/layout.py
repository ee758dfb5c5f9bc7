"""Defines the look that all charts share, without using pyplot or changing matplotlib's settings."""

import math
from collections.abc import Sequence
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

INK, MUTED, GRID = "#1c2733", "#56626e", "#e3e7eb"
MAIN, PALE = "#14608f", "#c4c4c4"
# Models and scenarios are drawn in Okabe and Ito's colours.
DOTTED = (0, (1, 1.6))  # a curve beyond the records
SERIES = (MAIN, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#400a55")
TEXT_PT, SMALL_PT = 10, 9
# This is narrow enough to be read on a phone.
WIDTH_IN = 4.6
_LONGEST_LABEL = 24
_LETTER_IN, _LEGEND_ROW_IN = 0.075, 0.2


class NotebookFigure(Figure):
    """A figure that displays itself in a notebook. An ordinary one does so only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def titled_figure(title: str, width_in: float, height_in: float) -> Figure:
    """Return an empty figure with a title at its top left."""
    figure = NotebookFigure(figsize=(width_in, height_in), facecolor="white")
    figure.set_layout_engine("none")
    figure.suptitle(title, x=0.002, y=1 - 0.07 / height_in, ha="left", size=11, weight="bold", color=INK)
    return figure


def chart_axes(
    title: str, x: str = "", y: str = "", *, height_in: float = 2.3, left_in: float = 0.72, legend: int = 0
) -> tuple[Figure, Axes]:
    """Return a titled figure and its styled axes, with room below for a legend of ``legend`` entries.

    The margins are fixed, because a layout engine doubles the time to draw.
    """
    bottom_in = (0.55 if x else 0.33) + _LEGEND_ROW_IN * math.ceil(legend / 2) + (0.08 if legend else 0)
    total_in = bottom_in + height_in + 0.42
    figure = titled_figure(title, WIDTH_IN, total_in)
    axes = figure.add_axes(
        (left_in / WIDTH_IN, bottom_in / total_in, 1 - (left_in + 0.24) / WIDTH_IN, height_in / total_in)
    )
    axes.set_xlabel(x, size=TEXT_PT, color=MUTED)
    axes.set_ylabel(y, size=TEXT_PT, color=MUTED)
    # With these positions fixed, matplotlib need not measure every tick label twice to find them.
    axes.set_title("", y=1)
    axes.xaxis.set_label_coords(0.5, -0.3 / height_in)
    axes.yaxis.set_label_coords((0.2 - left_in) / (WIDTH_IN - left_in - 0.24), 0.5)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(MUTED)
    axes.tick_params(length=0, pad=5, labelsize=SMALL_PT, labelcolor=INK, grid_color=GRID)
    axes.set_axisbelow(True)
    axes.grid(axis="y")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{round(value, 9) + 0:,.10g}")  # adding 0 turns -0 into 0
    return figure, axes


def bar_axes(title: str, x: str, labels: Sequence[str], *, legend: int = 0) -> tuple[Figure, Axes]:
    """Return a figure and axes with a horizontal bar for each label, the first on top. A label may have two lines."""
    lines = [[as_label(line) for line in label.split("\n", 1)] for label in labels]
    left_in = 0.2 + _LETTER_IN * max([3, *(len(line) for label in lines for line in label)])
    row_in = 0.1 + 0.13 * max(map(len, lines), default=1)
    figure, axes = chart_axes(title, x, height_in=max(1.2, row_in * len(labels)), left_in=left_in, legend=legend)
    axes.set_yticks(range(len(labels)), ["\n".join(label) for label in lines])
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    axes.grid(False, axis="y")
    axes.grid(axis="x")
    return figure, axes


def as_label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Shorten a user's text to fit, and escape it so that matplotlib does not read it as a formula."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def percent_ticks(*axes: Any) -> None:
    """Label the ticks of each given axis as percentages."""
    for axis in axes:
        axis.set_major_formatter(PercentFormatter(1, decimals=0))


def year_ticks(axes: Axes) -> None:
    """Label the x axis with whole calendar years."""
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def add_legend(figure: Figure, handles: Sequence[Any] | None = None, columns: int = 2) -> None:
    """Add a legend below the chart, by default of everything labelled in its axes."""
    handles = handles or figure.axes[0].get_legend_handles_labels()[0]
    look = {"frameon": False, "fontsize": SMALL_PT, "labelcolor": INK, "columnspacing": 1.2, "borderaxespad": 0.1}
    figure.legend(handles=handles, loc="lower center", ncols=columns, **look)
