"""Parts of the sentences in errors and warnings."""

from collections.abc import Iterable

from spatialpipes.errors import without_passwords


def counted(count: int, noun: str) -> str:
    """Put a count before its noun, as in ``1 pipe`` or ``1,200 stretches``."""
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """Quote the first ``most`` items, shortened and without passwords, and count the rest."""
    texts = [repr(without_passwords(str(item))[:60]) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def suggestion(word: str, choices: Iterable[object]) -> str:
    """Return a sentence that offers the nearest choice, or lists them when none is near."""
    from difflib import get_close_matches

    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    if near := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]!r}?"
    return f"Choose from {listing(by_folded.values(), most=40)}."


def printable(text: str) -> str:
    """Keep a line break or a terminal's control code in the user's text from acting."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
