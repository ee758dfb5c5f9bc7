"""Rebuilds a model from a model.json, and refuses one that is not whole."""

import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from spatialpipes.common import check_format_version, read_text, warn
from spatialpipes.errors import InputError
from spatialpipes.models.adjustments import Adjustments
from spatialpipes.models.fitter import model_class
from spatialpipes.models.interface import Model
from spatialpipes.models.seal import unsealed
from spatialpipes.models.stored import require, text
from spatialpipes.models.terms import Term
from spatialpipes.models.training_data import checked_training_data
from spatialpipes.settings import MODELS


def read_model(path: Path) -> Model:
    written = read_text(path)
    try:
        stored = json.loads(written, parse_constant=_refuse_constant)
        check_format_version(stored if isinstance(stored, dict) else {}, "it")
        stored, has_other_numbers = unsealed(stored)
        model = _rebuilt(stored)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a model that this spatialpipes can use: {_cause_and_mend(error)}") from None
    if has_other_numbers:
        warn(f"Numbers in {path} were changed after it was saved, so the forecast is not that of the fitted model.")
    return model


def _rebuilt(stored: dict[str, Any]) -> Model:
    require(text(stored, "model") in MODELS, f"there is no model named {stored['model']!r}")
    if "spatialpipes" in stored:
        _check_terms_are_whole(stored)
    # A model that was typed in from the literature has no training data.
    fitted_on = checked_training_data(stored) if stored.get("fitted_on") else {}
    model = replace(
        model_class(stored["model"]).from_dict(stored), fitted_on=fitted_on, adjustments=Adjustments.from_dict(stored)
    )
    json.dumps(model.summary(), allow_nan=False)  # or a number such as 1e999 would fail only when results are written
    return model


def _check_terms_are_whole(value: Any) -> None:
    """A term that is typed in may leave out its centre or scale. In one that was saved, they have been lost."""
    if isinstance(value, dict):
        for term in value["terms"] if isinstance(value.get("terms"), list) else []:
            if missing := [each.name for each in fields(Term) if each.name not in term]:
                raise KeyError(missing[0])
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else []:
        _check_terms_are_whole(each)


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}")


def _cause_and_mend(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, json.JSONDecodeError):
        cause = f"it is damaged ({error})"
    elif isinstance(error, KeyError):
        cause = f"{error} is missing"
    else:
        cause = str(error) if isinstance(error, ValueError) else f"a value is of the wrong kind ({error})"
    return f"{cause}. Give an unedited model.json."
