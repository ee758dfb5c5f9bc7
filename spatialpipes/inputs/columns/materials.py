"""Material codes and names to one list of families."""

import re
from collections.abc import Mapping
from unicodedata import normalize

import pandas as pd

from spatialpipes.common import listing, warn
from spatialpipes.inputs.cells import as_text, unaccented

UNKNOWN = "unknown"

# Family: (codes, beginnings of words in a spelled-out name). Of the names, the first that fits wins.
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
_BY_CODE = {code: family for family, (codes, _) in FAMILIES.items() for code in codes.split()}
# Beside French or Spanish codes, AC is acier or acero and FG is fonte grise or fundición gris.
_ROMANCE = {"AC": "steel", "FG": "cast iron"}
_LINING = r"\b(?:(?:cement|concrete|mortar|epoxy|pe|pvc|poly\w*)[ -]*)+(?:lined|lining|coated|encased|wrapped)"
_ROMANCE_SIGNS = r"F|FD|FAE|ACG|TAC|PEHD|PEAD|FONTE.*|ACIER.*|FUNDICION.*|ACERO.*"


def material_table(values: pd.Series, overrides: Mapping[str, str], where: str | None = None) -> dict[str, str]:
    """The family of each distinct code. An unrecognised code is its own family.

    With ``where``, which names the column, doubtful readings are warned about.
    """
    codes = sorted(as_text(values).dropna().unique())
    stated = {_plain(code): _family(family) or normalize("NFC", family) for code, family in overrides.items()}
    romance = any(re.fullmatch(_ROMANCE_SIGNS, _plain(code)) for code in codes)
    by_context = {code: _ROMANCE[_plain(code)] for code in codes if romance and _plain(code) in _ROMANCE}
    table = {code: stated.get(_plain(code)) or by_context.get(code) or _family(code) for code in codes}
    if where:
        for code in by_context:
            if _plain(code) not in stated:
                warn(f"{where}: {code!r} was read as {table[code]}. If it is not, give --material {code}=FAMILY.")
        if unused := [code for code in overrides if _plain(code) not in map(_plain, codes)]:
            warn(f"--material names {listing(unused)}, which {where} does not hold.")
    spelling = {_plain(code): code for code in reversed(codes)}
    return {code: family or spelling[_plain(code)] for code, family in table.items()}


def recognised_share(values: pd.Series) -> float:
    counts = as_text(values.head(5000)).value_counts().head(200)
    known = sum(count for code, count in counts.items() if _family(code) not in (None, UNKNOWN))
    return known / max(counts.sum(), 1)


def _plain(code: str) -> str:
    return " ".join(unaccented(code).upper().split())


def _family(code: str) -> str | None:
    plain = _plain(code)
    if family := _BY_CODE.get(re.sub(r"[\W_]", "", plain)):
        return family
    # "HDPE in CI" and the like are two materials in one pipe, and behave like neither.
    if " IN " in plain:
        return None
    bare = re.sub(_LINING, " ", plain.lower())
    for family, (_, names) in FAMILIES.items():
        if re.search(rf"\b(?:{names})", bare):
            return family
    # A code with a remark, as in "GGG ZM" or "DI (class 52)"; but "CI/DI" is neither.
    coded = {_BY_CODE[word] for word in re.findall("[A-Z]{2,}", bare.upper()) if word in _BY_CODE}
    return coded.pop() if len(coded) == 1 and bare.upper().split()[0][:2].isalpha() else None
