"""Solves a model at its peak hour with some pipes shut, and tells how much of the demand is delivered."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_int, c_long

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spatialpipes.hydraulics import toolkit as en
from spatialpipes.hydraulics.peak import Peak
from spatialpipes.numerics import Ints, Mask

_TRIALS = 200
_ACCURACY = 1e-4
_STALLED_LPS = 0.001
# Tried in turn. After the model's own come two that damp the steps and change statuses less often.
# The last asks only for EPANET's default accuracy.
_OPTIONS: tuple[dict[int, float], ...] = (
    {},
    {en.CHECKFREQ: 10.0, en.MAXCHECK: 100.0, en.DAMPLIMIT: 0.1},
    {en.CHECKFREQ: 2.0, en.MAXCHECK: 0.0, en.DAMPLIMIT: 10.0},
    {en.ACCURACY: 0.001},
)


class Solver:
    """Keeps a model open between closures. Every closure starts from the same state, so their order plays no part."""

    def __init__(self, project: en.Project, peak: Peak, links: pd.DataFrame, label: str) -> None:
        self._project, self._peak, self._label = project, peak, label
        self._ends = links[["start", "end"]].to_numpy().T
        self._is_pipe = (links["link_type"] == "pipe").to_numpy()
        self._check_valve = links["check_valve"].to_numpy()
        self._nodes, self._junctions = project.integer("getcount", en.NODECOUNT), len(peak.demands)
        self._controlled = links.index.get_indexer([link for link, _ in peak.text.control_actions()])
        switched = links["has_pattern"].to_numpy() | np.isin(np.arange(len(links)), self._controlled)
        is_open = np.array([project.number("getlinkvalue", link + 1, en.INITSTATUS) > 0 for link in range(len(links))])
        self._may_flow = is_open | switched
        self._is_plain = self._is_pipe & ~self._check_valve & ~switched
        self._drawing = np.flatnonzero(peak.demands > 0)
        self._emitters = np.flatnonzero(project.node_values(range(1, self._junctions + 1), en.EMITTER) > 0)
        pumps = (np.flatnonzero(links["link_type"] == "pump") + 1).tolist()
        self._power_pumps = [pump for pump in pumps if project.integer("getpumptype", pump) == en.CONST_HP]
        # What no source reaches even before a closure is shut once and for all.
        shut, dry = self._isolate(np.array([], int))
        self._shut_for_good(project, np.flatnonzero(shut))
        self._always_shut, self._always_dry = shut, dry
        self._start(project)

    def delivered(self, pipes: Ints) -> float:
        """Return the demand that is met with the links at these positions shut, or NaN if EPANET does not converge."""
        shut, dry = self._isolate(pipes)
        if dry[self._drawing].all():
            return 0.0
        closing = np.flatnonzero(shut & ~self._always_shut)
        with ExitStack() as undo:
            if self._is_plain[closing].all():
                project = self._project
                for link in closing.tolist():
                    project.call("setlinkvalue", link + 1, en.INITSTATUS, 0.0)
                    undo.callback(project.attempt, "setlinkvalue", link + 1, en.INITSTATUS, 1.0)
            else:
                # The toolkit cannot put a control or a valve's setting back exactly, so this closure gets a copy.
                project = undo.enter_context(en.opened(self._peak.text, self._label))
                self._shut_for_good(project, np.flatnonzero(shut))
                self._start(project)
            # An inflow with nowhere to go would be forced through the closed links.
            for node in np.flatnonzero(dry[: self._junctions] & (self._peak.demands != 0)).tolist():
                for category in range(1, project.integer("getnumdemands", node + 1) + 1):
                    _set_to_zero(project, undo, "basedemand", node + 1, category)
            if not self._solve_without_backflow(project, undo, dry):
                return np.nan
            wet = self._drawing[~dry[self._drawing]]
            demands = self._peak.demands[wet]
            if project.number("getstatistic", en.DEFICIENTNODES):
                demands = demands - project.node_values((wet + 1).tolist(), en.DEMANDDEFICIT).clip(0, demands)
            return float(demands.sum())

    def _isolate(self, pipes: Ints) -> tuple[Mask, Mask]:
        """Return the links to shut, and the nodes that get no water.

        EPANET takes a closed link for a very narrow one, so the graph decides who is cut off.
        """
        flows = self._may_flow.copy()
        flows[pipes] = False
        # A junction that has lost all its pipes lies within the closure, and so do the pumps and valves at it.
        within = np.zeros(self._nodes, bool)
        within[self._ends[:, pipes[self._may_flow[pipes]]]] = True
        within[self._ends[:, flows & self._is_pipe]] = False
        within[self._junctions :] = False
        flows &= ~within[self._ends].any(axis=0)
        graph = sparse.coo_array((np.ones(flows.sum()), tuple(self._ends[:, flows])), shape=(self._nodes,) * 2)
        _, part = connected_components(graph, directed=False)
        dry = ~np.isin(part, part[self._junctions :])
        # Open links among dry nodes would make the equations singular.
        return self._may_flow & (~flows | dry[self._ends[0]]), dry

    def _shut_for_good(self, project: en.Project, links: Ints) -> None:
        for control in np.flatnonzero(np.isin(self._controlled, links))[::-1].tolist():
            project.call("deletecontrol", control + 1)
        for link in links.tolist():
            if self._check_valve[link]:  # the toolkit will not close one
                project.call("setlinktype", byref(c_int(link + 1)), en.PIPE, 0)
            elif project.integer("getlinktype", link + 1) == en.PUMP:  # a pattern of speeds would start it again
                project.call("setlinkvalue", link + 1, en.LINKPATTERN, 0.0)
            project.call("setlinkvalue", link + 1, en.INITSTATUS, 0.0)

    @staticmethod
    def _start(project: en.Project) -> None:
        project.call("setoption", en.TRIALS, float(max(project.number("getoption", en.TRIALS), _TRIALS)))
        project.call("setoption", en.ACCURACY, min(project.number("getoption", en.ACCURACY), _ACCURACY))
        project.call("setoption", en.UNBALANCED, 0.0)  # no extra trials with the statuses frozen
        project.call("openH")

    def _solve_without_backflow(self, project: en.Project, undo: ExitStack, dry: Mask) -> bool:
        """Solve, and stop the emitters that are under suction: EPANET would draw water in through them."""
        emitters, stopping = self._emitters, dry[self._emitters]
        while True:
            for node in emitters[stopping].tolist():
                _set_to_zero(project, undo, "nodevalue", node + 1, en.EMITTER)
            emitters = emitters[~stopping]
            if not _solve(project, self._power_pumps):
                return False
            stopping = project.node_values((emitters + 1).tolist(), en.PRESSURE) < 0
            if not stopping.any():
                return True


@contextmanager
def solving(peak: Peak, links: pd.DataFrame, label: str) -> Iterator[Solver]:
    with en.opened(peak.text, label) as project:
        yield Solver(project, peak, links, label)


def _set_to_zero(project: en.Project, undo: ExitStack, name: str, *where: int) -> None:
    undo.callback(project.attempt, f"set{name}", *where, project.number(f"get{name}", *where))
    project.call(f"set{name}", *where, 0.0)


def _solve(project: en.Project, power_pumps: list[int]) -> bool:
    """Leave the project with its best solution, and return whether there is one.

    A pump of constant power can stall at no flow behind a valve that closed in an early trial. EPANET calls that
    balanced, but the pump would open the valve. So the options that leave the fewest such pumps are taken.
    """
    stalled: dict[int, int] = {}
    for index, options in enumerate(_OPTIONS):
        if _converges(project, options):
            flows = np.array([project.number("getlinkvalue", pump, en.FLOW) for pump in power_pumps])
            running = np.array([project.number("getlinkvalue", pump, en.STATUS) for pump in power_pumps]) > 0
            lps = flows[running] * en.LITRES_A_SECOND[project.integer("getflowunits")]
            stalled[index] = int((lps < _STALLED_LPS).sum())
            if not stalled[index]:
                return True
    return bool(stalled) and _converges(project, _OPTIONS[min(stalled, key=stalled.__getitem__)])


def _converges(project: en.Project, options: dict[int, float]) -> bool:
    with ExitStack() as undo:
        for option, value in options.items():
            undo.callback(project.attempt, "setoption", option, project.number("getoption", option))
            project.call("setoption", option, value)
        project.call("initH", en.INITFLOW)
        # A warning's code does not tell: most are about pumps, valves or low pressure, and one hides another.
        return (
            project.attempt("runH", byref(c_long())) < en.FIRST_ERROR
            and project.number("getstatistic", en.ITERATIONS) <= project.number("getoption", en.TRIALS)
            and project.number("getstatistic", en.RELATIVEERROR) <= project.number("getoption", en.ACCURACY)
        )
