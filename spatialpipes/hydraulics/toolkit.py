"""EPANET 2.2's toolkit, from the library that WNTR ships. WNTR's own wrapper lacks most of the calls needed here."""

import re
import tempfile
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager
from ctypes import byref, c_double, c_int, c_long, c_void_p, create_string_buffer
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from spatialpipes.errors import InputError
from spatialpipes.hydraulics.inp_text import InpText
from spatialpipes.numerics import Floats

# The toolkit's codes, by their names in epanet2_enums.h.
NODECOUNT, TANKCOUNT, LINKCOUNT, CONTROLCOUNT, RULECOUNT = 0, 1, 2, 5, 6
EMITTER, PRESSURE, DEMANDDEFICIT = 3, 11, 27
DIAMETER, LENGTH, INITSTATUS, FLOW, STATUS, LINKPATTERN = 0, 1, 4, 8, 11, 15
CVPIPE, PIPE, PUMP = 0, 1, 2
DURATION, PATTERNSTEP, PATTERNSTART, STARTTIME = 0, 3, 4, 10
TRIALS, ACCURACY, DEMANDMULT, UNBALANCED, CHECKFREQ, MAXCHECK, DAMPLIMIT = 0, 1, 4, 14, 15, 16, 17
ITERATIONS, RELATIVEERROR, DEFICIENTNODES = 0, 1, 5
TIMER, TIMEOFDAY = 2, 3
CONST_HP = 0
PDA = 1
INITFLOW = 10
FIRST_ERROR = 100  # lower codes are warnings
_NO_NETWORK = 102
# By the toolkit's code of the flow units: CFS, GPM, MGD, IMGD, AFD, then LPS, LPM, MLD, CMH, CMD.
LITRES_A_SECOND = (28.316847, 0.0630902, 43.812636, 52.616782, 14.27641, 1, 1 / 60, 1e6 / 86_400, 1 / 3.6, 1 / 86.4)

_FOLDER_LOCK = threading.Lock()


@cache
def library() -> Any:
    """Load EPANET, or say how to get it."""
    try:
        # Importing WNTR changes how numpy prints.
        with warnings.catch_warnings(action="ignore"), np.printoptions():
            from wntr.epanet.toolkit import ENepanet
        return ENepanet(version=2.2).ENlib
    except ImportError as error:
        raise InputError(
            f"--hydraulic-model needs WNTR ({error}). Install spatialpipes with its extra: "
            'pip install ".[hydraulics]" in its folder. In QGIS, set the engine up again under Plugins > spatialpipes '
            "> Engine. WNTR has wheels only up to Python 3.13."
        ) from None
    except OSError as error:
        raise InputError(
            f"WNTR's copy of EPANET does not load on this computer ({error}). Install WNTR again, "
            "or leave out --hydraulic-model."
        ) from None


class Project:
    """A model that is open in the toolkit. Nodes and links count from 1, as they do there."""

    def __init__(self, folder: Path, text: InpText, label: str) -> None:
        self._library, self._handle = library(), c_void_p()
        self._folder, self._encoding, self._label = folder, text.encoding, label
        (folder / "model.inp").write_bytes(text.for_epanet())

    def open(self) -> None:
        # EPANET makes scratch files in the current folder, and on Windows cannot open a path with foreign letters.
        with _FOLDER_LOCK, chdir(self._folder):
            self._library.EN_createproject(byref(self._handle))
            code = self.attempt("open", b"model.inp", b"model.rpt", b"")
        self._check(code)

    def close(self) -> None:
        if self._handle:
            self.attempt("closeH")
            with _FOLDER_LOCK, chdir(self._folder):
                self.attempt("close")
                self.attempt("deleteproject")
            self._handle = c_void_p()

    def attempt(self, name: str, *arguments: Any) -> int:
        """Call the function EN_``name``, and return its code."""
        if not self._handle:  # closed after an error, and the library would crash
            return _NO_NETWORK
        typed = (c_double(each) if isinstance(each, float) else each for each in arguments)
        return getattr(self._library, f"EN_{name}")(self._handle, *typed)

    def call(self, name: str, *arguments: Any) -> None:
        self._check(self.attempt(name, *arguments))

    def results(self, name: str, types: Iterable[Any], *arguments: int) -> list[Any]:
        """Call a function whose last arguments receive values of these C types, and return the values."""
        values = [each() for each in types]
        self.call(name, *arguments, *map(byref, values))
        return [each.value for each in values]

    def integer(self, name: str, *arguments: int) -> int:
        return self.results(name, [c_int], *arguments)[0]

    def number(self, name: str, *arguments: int) -> float:
        return self.results(name, [c_double], *arguments)[0]

    def seconds(self, parameter: int) -> int:
        return self.results("gettimeparam", [c_long], parameter)[0]

    def name(self, function: str, index: int) -> str:
        text = create_string_buffer(64)
        self.call(function, index, text)
        return text.value.decode(self._encoding, errors="replace")

    def node_values(self, nodes: Iterable[int], code: int) -> Floats:
        """Return one value of many nodes. This is the inner loop of the closures, so it avoids ``call``."""
        get, handle, value = self._library.EN_getnodevalue, self._handle, c_double()
        pointer = byref(value)
        return np.array([np.nan if get(handle, node, code, pointer) else value.value for node in nodes], float)

    def _check(self, code: int) -> None:
        if code < FIRST_ERROR:
            return
        self.close()  # which writes the report out
        report = self._folder / "model.rpt"
        text = report.read_text(self._encoding, errors="replace") if report.exists() else ""
        faults = [" ".join(each.split())[:200] for each in re.findall(r"Error (?!200)\d+:.*(?:(?<=:)\n.*)?", text)]
        if not faults:
            message = create_string_buffer(256)
            self._library.EN_geterror(code, message, 255)
            faults = [message.value.decode("ascii", errors="replace")]
        more = f"; and {len(faults) - 3:,} more" if len(faults) > 3 else ""
        raise InputError(
            f"EPANET 2.2 cannot use {self._label}: {'; '.join(faults[:3])}{more}. "
            "Mend the model until it runs in EPANET, and export it again as an .inp file."
        )


@contextmanager
def opened(text: InpText, label: str) -> Iterator[Project]:
    """Open the model in a temporary folder of its own."""
    with tempfile.TemporaryDirectory(prefix="spatialpipes-", ignore_cleanup_errors=True) as folder:
        project = Project(Path(folder), text, label)
        try:
            project.open()
            yield project
        finally:
            project.close()
