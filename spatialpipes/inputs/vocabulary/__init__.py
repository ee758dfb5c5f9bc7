"""The words that headers and values are recognised by, kept as data: one file for each language and each schema.

``loading.py`` merges the files. ``headers.py`` splits a header into the words that they list, and ``phrases.py`` finds
words in values. docs/vocabulary.md tells how to extend them.
"""

from spatialpipes.inputs.vocabulary.headers import CUT_LENGTH, Header, read_asset_header, read_header, read_place_header
from spatialpipes.inputs.vocabulary.loading import DoubtfulCode, Schema, Vocabulary, vocabulary
from spatialpipes.inputs.vocabulary.phrases import any_of, plain

__all__ = [
    "CUT_LENGTH",
    "DoubtfulCode",
    "Header",
    "Schema",
    "Vocabulary",
    "any_of",
    "plain",
    "read_asset_header",
    "read_header",
    "read_place_header",
    "vocabulary",
]
