"""Markdown tables, printed row by row as they are measured."""

import sys
from typing import Any


def heading(title: str, *columns: str) -> None:
    say(f"\n### {title}\n")
    row(*columns)
    say("|---" * len(columns) + "|")


def table(title: str, frame: Any, digits: int) -> None:
    heading(title, *map(str, frame.columns))
    for values in frame.itertuples(index=False):
        row(*(f"{each:.{digits}f}".replace("nan", "") if isinstance(each, float) else str(each) for each in values))


def row(*cells: str) -> None:
    say(f"| {' | '.join(cells)} |")


def say(text: str) -> None:
    sys.stdout.buffer.write(f"{text}\n".encode())
    sys.stdout.flush()
