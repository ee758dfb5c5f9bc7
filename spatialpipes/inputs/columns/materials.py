"""Maps material codes and names, in several languages, to one list of families."""

import re
from collections.abc import Mapping
from unicodedata import normalize

import pandas as pd

from spatialpipes.common import listing, warn
from spatialpipes.inputs.cells import as_text, unaccented

UNKNOWN = "unknown"

# For each family: its codes, and a pattern for the start of a word in its spelled-out name. The order matters, as a
# name goes to the first family that fits.
FAMILIES = {
    UNKNOWN: (
        "X XX XXX U UN UNK UNKN INC NA ND NC NONE TBD 0",
        "unknown|not known|inconnu|indetermin|a det|unbekannt|desconoc|desconhec",
    ),
    "asbestos cement": ("AC ACP ASB TAC TTE AZ FC", "asbest|amiant|transite|fibro|faserzement|eternit"),
    "fibreglass": ("GRP FRP RPM GFK PRV PRFV FG", "fib(er|re) ?glass|glass"),
    "ductile iron": ("DI DIP DICL DIL DCI DUC GGG FD FFD", "ductil|duktil"),
    "cast iron": (
        "CI CIP CICL CIL CAS CAST SCI PCI SI CIU GG F FF FOFO FAE",
        "cast|gr[ae]y iron|spun|fonte|grauguss|guss|fundicion|fundido",
    ),
    "galvanised steel": ("GS GI GALV GAL GP GSP GIP ACG", "galva|verzinkt"),
    "concrete": ("CONC CON CPP PCCP RCP RCCP CCP CSC BWP", "concret|beton|hormigon|betao"),
    "steel": ("ST STL STE SP MS MSCL SCL SS WSP", "steel|acier|stahl|acero|aco\\b"),
    "PVC": ("PVC UPVC PVCU PVCO OPVC MPVC PVCM PVCB PVCF FPVC C900 C905 C909", "pvc|poly ?vinyl"),
    "polyethylene": (
        "PE HDPE MDPE LDPE HPPE PEHD PEBD PEAD PE80 PE100 POLY",
        "polyeth|polyath|polietil|hdpe|mdpe|pe\\b",
    ),
    "copper": ("CU COP COPP COPR", "copper|cuivre|kupfer|cobre"),
    "lead": ("", "lead\\b|plomb|blei\\b|plomo|chumbo"),
}
_FAMILY_BY_CODE = {code: family for family, (codes, _) in FAMILIES.items() for code in codes.split()}
# Beside French or Spanish codes, AC is acier or acero and FG is fonte grise or fundición gris.
_ROMANCE_FAMILY_BY_CODE = {"AC": "steel", "FG": "cast iron"}
_LINING = r"\b(?:(?:cement|concrete|mortar|epoxy|pe|pvc|poly\w*)[ -]*)+(?:lined|lining|coated|encased|wrapped)"
# Codes and names that show a column to be French or Spanish.
_ROMANCE_SIGNS = r"F|FD|FAE|ACG|TAC|PEHD|PEAD|FONTE.*|ACIER.*|FUNDICION.*|ACERO.*"


def material_table(values: pd.Series, overrides: Mapping[str, str], where: str | None = None) -> dict[str, str]:
    """Return the family of each distinct code. An unrecognised code is its own family.

    ``overrides`` holds the user's ``--material`` options. If ``where`` names the column, doubtful readings and unused
    overrides get a warning.
    """
    codes = sorted(as_text(values).dropna().unique())
    stated = {_normalised(code): _family(family) or normalize("NFC", family) for code, family in overrides.items()}
    romance = any(re.fullmatch(_ROMANCE_SIGNS, _normalised(code)) for code in codes)
    by_context = {
        code: _ROMANCE_FAMILY_BY_CODE[_normalised(code)]
        for code in codes
        if romance and _normalised(code) in _ROMANCE_FAMILY_BY_CODE
    }
    table = {code: stated.get(_normalised(code)) or by_context.get(code) or _family(code) for code in codes}
    if where:
        for code in by_context:
            if _normalised(code) not in stated:
                warn(f"{where}: {code!r} was read as {table[code]}. If it is not, give --material {code}=FAMILY.")
        if unused := [code for code in overrides if _normalised(code) not in map(_normalised, codes)]:
            warn(f"--material names {listing(unused)}, which {where} does not hold.")
    spelling = {_normalised(code): code for code in reversed(codes)}
    return {code: family or spelling[_normalised(code)] for code, family in table.items()}


def recognised_share(values: pd.Series) -> float:
    """Return the share of filled cells that name a known material, judged on a sample."""
    counts = as_text(values.head(5000)).value_counts().head(200)
    known = sum(count for code, count in counts.items() if _family(code) not in (None, UNKNOWN))
    return known / max(counts.sum(), 1)


def _normalised(code: str) -> str:
    return " ".join(unaccented(code).upper().split())


def _family(code: str) -> str | None:
    """Return the family that a code or name stands for, or None if it is not recognised."""
    normalised = _normalised(code)
    if family := _FAMILY_BY_CODE.get(re.sub(r"[\W_]", "", normalised)):
        return family
    # "HDPE in CI" and the like are two materials in one pipe, and behave like neither.
    if " IN " in normalised:
        return None
    without_lining = re.sub(_LINING, " ", normalised.lower())
    for family, (_, names) in FAMILIES.items():
        if re.search(rf"\b(?:{names})", without_lining):
            return family
    # Accept a code with a remark, as in "GGG ZM" or "DI (class 52)", but not two families, as in "CI/DI".
    families = {
        _FAMILY_BY_CODE[word] for word in re.findall("[A-Z]{2,}", without_lining.upper()) if word in _FAMILY_BY_CODE
    }
    return families.pop() if len(families) == 1 and without_lining.upper().split()[0][:2].isalpha() else None
