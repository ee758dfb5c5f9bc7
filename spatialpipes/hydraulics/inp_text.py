"""The text of an EPANET input file, cut down to what its hydraulics need."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

# The other sections are drawing, water quality and reporting. They may name files, and a fault in them stops EPANET.
_HYDRAULIC = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "EMITTERS", "STATUS", "ROUGHNESS"),
    *("PATTERNS", "CURVES", "CONTROLS", "RULES", "TIMES", "OPTIONS"),
)
# HYDRAULICS and MAP name files. EPANET 2.3 writes BACKFLOW, which 2.2 refuses.
_OTHER_OPTIONS = ("HYDR", "MAP", "QUAL", "BACKFLOW")


@dataclass(frozen=True)
class InpText:
    """The lines of each section, without comments."""

    sections: Mapping[str, Sequence[str]]
    encoding: str  # in which EPANET gets the text

    @classmethod
    def of(cls, text: str, code_page: str | None) -> "InpText":
        sections: dict[str, list[str]] = {}
        lines: list[str] = []
        for written in re.split("[\r\n]+", text):
            line = written.partition(";")[0].strip(" \t")
            if heading := re.match(r"\[(\w+)\]", line):
                if heading[1].upper() == "END":
                    break
                lines = sections.setdefault(heading[1].upper(), [])
            elif line:
                lines.append(line)
        sections["OPTIONS"] = [x for x in sections.get("OPTIONS", []) if not x.upper().startswith(_OTHER_OPTIONS)]
        sections["CONTROLS"] = [x for x in sections.get("CONTROLS", []) if x.upper().split()[-1:] != ["DISABLED"]]
        # An id may have 31 bytes, so a code page with one byte to a letter comes first.
        for encoding in ("cp1252", code_page or "utf-8"):
            with suppress(UnicodeError):
                if (inp := cls(sections, encoding)).for_epanet().startswith(b"[JUNCTIONS]"):
                    return inp
        return cls(sections, "utf-8")

    def for_epanet(self) -> bytes:
        parts = [line for name in _HYDRAULIC for line in (f"[{name}]", *self.lines(name))]
        return "\n".join([*parts, "[REPORT]", "MESSAGES NO", "SUMMARY NO", "[END]", ""]).encode(self.encoding)

    def lines(self, section: str) -> Sequence[str]:
        return self.sections.get(section, ())

    def rows(self, section: str) -> list[list[str]]:
        """Return the words of each line of a section."""
        return [[word.strip('"') for word in re.findall(r'"[^"]*"|[^ \t]+', line)] for line in self.lines(section)]

    def with_sections(self, **sections: Sequence[str]) -> "InpText":
        return replace(self, sections={**self.sections, **sections})

    def points(self, section: str) -> pd.DataFrame:
        """Return the x and y of COORDINATES or VERTICES by name, without the lines that cannot be read."""
        rows = pd.DataFrame([row[:3] for row in self.rows(section) if len(row) > 2], columns=["name", "x", "y"])
        xy = rows.set_index("name").apply(pd.to_numeric, errors="coerce").astype(float)
        return xy[np.isfinite(xy.to_numpy()).all(axis=1)]

    def control_actions(self) -> list[tuple[str, str]]:
        """Return the link of each simple control, and the status or setting that it gives."""
        return [(row[1], row[2].upper()) for row in self.rows("CONTROLS")]

    def rule_actions(self) -> Iterator[tuple[str, str]]:
        """Yield the link of each action of a rule, and the status or setting that it gives."""
        acting = False
        for row in self.rows("RULES"):
            word = row[0].upper()
            acting = word in ("THEN", "ELSE") or (acting and word == "AND")
            if acting:
                yield row[2], row[-1].upper()
