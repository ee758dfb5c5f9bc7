"""The lost shares, against closed forms and WNTR's simulators, and in the cases where EPANET alone would mislead."""

import json
import warnings

import numpy as np
import pytest
from scipy.optimize import brentq

from spatialpipes.common import Listener, listening
from spatialpipes.errors import DataWarning, InputError
from spatialpipes.hydraulics import lost_shares, read_model
from spatialpipes.hydraulics.solver import Solver
from tests.hydraulics.networks import model_of, shares, wntr_file

# One junction of 50 L/s, with a wide main and a narrow one. The narrow one alone cannot keep its pressure up.
TWIN = {
    "JUNCTIONS": "A 0 50",
    "RESERVOIRS": "R 40",
    "PIPES": "WIDE R A 1000 400 100\nNARROW R A 1000 150 100",
    "OPTIONS": "UNITS LPS\nDEMAND MODEL PDA\nMINIMUM PRESSURE 5\nREQUIRED PRESSURE 25",
}


def lost_through_the_narrow_main(leak=0.0):
    """Hazen-Williams' head loss, with Wagner's demand."""

    def demand(pressure):
        return 0.05 * ((pressure - 5) / 20) ** 0.5

    def excess_head(pressure):
        flow = demand(pressure) + leak / 1000 * pressure**0.5
        return 40 - 10.667 * 1000 * flow**1.852 / (100**1.852 * 0.15**4.871) - pressure

    return 1 - demand(brentq(excess_head, 5, 25)) / 0.05


def test_low_pressure_loses_what_the_closed_form_gives(tmp_path):
    expected = lost_through_the_narrow_main()
    assert 0.3 < expected < 0.7
    assert shares(model_of(tmp_path, TWIN), "WIDE", "NARROW", "WIDE NARROW", "") == pytest.approx(
        [expected, 0, 1, 0], abs=2e-4
    )


def test_those_who_are_cut_off_lose_exactly_their_demand(tmp_path):
    assert shares(model_of(tmp_path), "AB", "AC", "RA", "AB AC") == [0.2, 0.7, 1, 0.9]


def test_the_summary_says_how_it_was_solved(tmp_path):
    summary = lost_shares(model_of(tmp_path, TWIN), [["WIDE"]]).summary
    assert json.loads(json.dumps(summary, allow_nan=False)) == {
        "peak_hour": 0,
        "peak_clock": "00:00",
        "demand_lps": 50,
        "base_share": 1,
        "minimum_pressure_m": 5,
        "required_pressure_m": 25,
        "pressure_exponent": 0.5,
        "pressures_from": "model",
        "solved": 1,
        "not_converged": 0,
    }
    assert lost_shares(model_of(tmp_path), []).table.columns.tolist() == ["lost_share", "hyd_status"]


@pytest.mark.parametrize(
    ("options", "per_lps", "per_m"),
    [
        *((f"UNITS {name}", per_lps, 1) for name, per_lps in [("LPM", 60), ("MLD", 0.0864), ("CMH", 3.6)]),
        ("UNITS CMD\nPRESSURE KPA", 86.4, 1),
        *((f"UNITS {name}", per_lps, 1 / 0.3048) for name, per_lps in [("GPM", 15.8503), ("CFS", 0.0353147)]),
        *((f"UNITS {name}", per_lps, 1 / 0.3048) for name, per_lps in [("MGD", 0.0228245), ("IMGD", 0.0190053)]),
        ("UNITS AFD", 0.0700456, 1 / 0.3048),
    ],
)
def test_units_change_nothing(tmp_path, options, per_lps, per_m):
    def twin(options, per_lps, per_m):
        per_mm = 1 if per_m == 1 else 1 / 25.4
        pipes = f"WIDE R A {1000 * per_m} {400 * per_mm} 100\nNARROW R A {1000 * per_m} {150 * per_mm} 100"
        sections = {"JUNCTIONS": f"A 0 {50 * per_lps}", "RESERVOIRS": f"R {40 * per_m}", "PIPES": pipes}
        return model_of(tmp_path, sections, OPTIONS=options)

    model = twin(options, per_lps, per_m)
    closures = lost_shares(model, [["WIDE"]])
    assert closures.table["lost_share"].tolist() == pytest.approx(shares(twin("UNITS LPS", 1, 1), "WIDE"), abs=5e-4)
    assert closures.summary["demand_lps"] == pytest.approx(50, abs=0.01)
    assert (closures.summary["required_pressure_m"], closures.summary["pressures_from"]) == (14.07, "default")
    assert model.pipes.loc["WIDE", ["length_m", "diam_mm"]].tolist() == pytest.approx([1000, 400])


@pytest.mark.parametrize(
    "more",
    [
        {"CONTROLS": "LINK AB OPEN AT TIME 0"},
        {"CONTROLS": "LINK AB OPEN AT CLOCKTIME 12 AM"},
        {"CONTROLS": "LINK AB OPEN IF NODE B BELOW 10"},
        {"CONTROLS": "LINK AC OPEN IF NODE A ABOVE 10\nLINK AB OPEN IF NODE A ABOVE 10", "STATUS": "AB CLOSED"},
    ],
)
def test_no_control_opens_a_closed_pipe(tmp_path, more):
    assert shares(model_of(tmp_path, **more), "AB", "AC", "") == [0.2, 0.7, 0]


def test_no_control_opens_a_closed_pipe_of_a_loop(tmp_path):
    model = model_of(tmp_path, TWIN, CONTROLS="LINK WIDE OPEN IF NODE A BELOW 30")
    assert shares(model, "WIDE") == pytest.approx([lost_through_the_narrow_main()], abs=2e-4)


def test_no_rule_opens_a_closed_pipe_and_the_user_is_told_that_rules_rest(tmp_path):
    with pytest.warns(DataWarning, match="1 rule, and rules do not act"):
        model = model_of(tmp_path, TWIN, RULES="RULE 1\nIF NODE A PRESSURE < 30\nTHEN PIPE WIDE STATUS IS OPEN")
    assert shares(model, "WIDE") == pytest.approx([lost_through_the_narrow_main()], abs=2e-4)


def test_a_standby_main_still_opens_on_low_pressure(tmp_path):
    model = model_of(
        tmp_path, TWIN, PIPES="SPARE R A 1000 400 100 0 CLOSED", CONTROLS="LINK SPARE OPEN IF NODE A BELOW 20"
    )
    assert shares(model, "WIDE", "WIDE SPARE") == pytest.approx([0, lost_through_the_narrow_main()], abs=2e-4)


def test_a_check_valve_closes_and_is_a_check_valve_again_afterwards(tmp_path):
    pipes = "WIDE R A 1000 400 100 0 CV\nNARROW R A 1000 150 100\nBACK A R 1000 400 100 0 CV"
    lost = shares(model_of(tmp_path, TWIN | {"PIPES": pipes}), "BACK", "WIDE", "NARROW", "WIDE NARROW")
    assert lost == pytest.approx([0, lost_through_the_narrow_main(), 0, 1], abs=2e-4)


def test_an_inflow_is_no_demand_and_no_source(tmp_path):
    model = model_of(tmp_path, JUNCTIONS="WELL 0 -60", PIPES="WB WELL B 100 500 130")
    assert lost_shares(model, []).summary["demand_lps"] == 100
    assert shares(model, "WB", "AB", "AC") == [0, 0.2, 0.7]


def test_an_inflow_that_is_cut_off_is_not_forced_through_the_closed_pipe(tmp_path):
    model = model_of(tmp_path, TWIN, JUNCTIONS="WELL 0 -40", PIPES="WA WELL A 100 500 130")
    assert shares(model, "WIDE WA", "WIDE") == pytest.approx([lost_through_the_narrow_main(), 0], abs=2e-4)


def test_a_leak_lowers_the_pressure_but_is_no_demand(tmp_path):
    model = model_of(tmp_path, TWIN, EMITTERS="A 2")
    assert shares(model, "WIDE") == pytest.approx([lost_through_the_narrow_main(leak=2)], abs=2e-4)


def test_a_leak_under_suction_supplies_nobody(tmp_path):
    model = model_of(tmp_path, TWIN, JUNCTIONS="HILL 30 0", PIPES="AH A HILL 10 400 130", EMITTERS="HILL 5")
    assert shares(model, "WIDE", "WIDE AH") == pytest.approx([lost_through_the_narrow_main()] * 2, abs=2e-4)


@pytest.mark.parametrize(
    "feed",
    [
        {"VALVES": "V A D 300 PRV 40 0"},
        {"VALVES": "V A D 300 TCV 1 0", "CONTROLS": "LINK V 2 IF NODE A ABOVE 10"},
        {"PUMPS": "V A D POWER 20"},
        {"PUMPS": "V A D HEAD 1 PATTERN SPEED", "CURVES": "1 100 20", "PATTERNS": "SPEED 1"},
    ],
)
def test_a_junction_within_the_closure_gets_nothing_through_a_pump_or_valve(tmp_path, feed):
    junctions, pipes = "D 0 40\nE 0 30\nF 0 30", "DE D E 100 300 130\nDF D F 100 300 130"
    model = model_of(tmp_path, JUNCTIONS=junctions, PIPES=pipes, **feed)
    assert shares(model, "DE DF", "DE", "") == [0.5, 0.15, 0]


def test_a_pump_with_a_pattern_of_speeds_stays_shut(tmp_path):
    pump = {"PUMPS": "P R A HEAD 1 PATTERN SPEED", "CURVES": "1 20 10", "PATTERNS": "SPEED 1"}
    lost = shares(model_of(tmp_path, TWIN, **pump), "WIDE P", "WIDE")
    assert lost == pytest.approx([lost_through_the_narrow_main(), 0], abs=2e-4)


def test_warnings_of_pumps_valves_and_pressure_are_no_failure(tmp_path):
    # The pump cannot lift, the valve cannot deliver its flow, and the hill has a negative pressure.
    weak = {"PUMPS": "P R2 A HEAD 1", "CURVES": "1 20 2", "RESERVOIRS": "R2 0", "VALVES": "V A B 300 FCV 500 0"}
    model = model_of(tmp_path, TWIN, JUNCTIONS="HILL 30 0\nB 0 0", PIPES="AH A HILL 10 400 130", **weak)
    assert shares(model, "WIDE") == pytest.approx([lost_through_the_narrow_main()], abs=2e-4)


def test_the_peak_is_that_of_all_demands_together(tmp_path):
    # B peaks in the second period, and C with its two categories in the third. The inflow plays no part.
    model = model_of(
        tmp_path,
        JUNCTIONS="WELL 0 -5 WELL",
        PIPES="WA WELL A 100 500 130",
        DEMANDS="B 20 EARLY\nC 50 LATE\nC 20",
        PATTERNS="EARLY 1 2 0.5\nLATE 1 1 2\nWELL 0 0 20\n1 1 1 1.5",
        TIMES="DURATION 0\nPATTERN TIMESTEP 1:30\nSTART CLOCKTIME 10:15 PM",
        OPTIONS="DEMAND MULTIPLIER 2",
    )
    closures = lost_shares(model, [["AB"]])
    assert [closures.summary[key] for key in ("peak_hour", "peak_clock", "demand_lps")] == [3, "01:15", 310]
    assert closures.table["lost_share"][0] == pytest.approx(20 / 310, abs=1e-6)


@pytest.mark.parametrize(
    ("controls", "is_open"),
    [
        ("LINK SPARE OPEN AT TIME 1", True),
        ("LINK SPARE CLOSED AT TIME 2\nLINK SPARE OPEN AT TIME 1", False),
        ("LINK SPARE OPEN AT TIME 4", False),
        ("LINK SPARE OPEN AT CLOCKTIME 7 AM\nLINK SPARE CLOSED AT CLOCKTIME 11 AM", True),
        ("LINK SPARE OPEN AT CLOCKTIME 2 AM", False),
    ],
)
def test_schedules_stand_as_they_do_at_the_peak(tmp_path, controls, is_open):
    timing = {"PATTERNS": "1 0.2 0.2 0.2 1 0.2", "TIMES": "DURATION 24\nSTART CLOCKTIME 6 AM", "CONTROLS": controls}
    model = model_of(tmp_path, TWIN, PIPES="SPARE R A 1000 400 100 0 CLOSED", **timing)
    assert shares(model, "WIDE") == pytest.approx([0 if is_open else lost_through_the_narrow_main()], abs=2e-4)


@pytest.mark.parametrize(("level", "lost"), [(5, 0), (0, 1)])
def test_a_tank_supplies_from_its_initial_level_unless_it_is_empty(tmp_path, level, lost):
    model = model_of(tmp_path, TANKS=f"T 50 {level} 0 20 10 0", PIPES="TA T A 1000 300 130")
    assert shares(model, "RA") == pytest.approx([lost], abs=1e-4)


def test_what_the_base_case_lacks_is_not_counted_but_warned_of(tmp_path):
    with pytest.warns(DataWarning, match="delivers only 80% of its demand"):
        model = model_of(tmp_path, STATUS="AB CLOSED")
    assert shares(model, "AB", "AC", "RA") == [0, 0.7, 0.8]


def test_a_closure_that_does_not_converge_is_marked(tmp_path):
    # Without WIDE, the spare main opens at low pressure and shuts again at the pressure that it brings, for ever.
    controls = "LINK SPARE OPEN IF NODE A BELOW 20\nLINK SPARE CLOSED IF NODE A ABOVE 30"
    model = model_of(tmp_path, TWIN, PIPES="SPARE R A 1000 400 100 0 CLOSED", CONTROLS=controls)
    with pytest.warns(DataWarning, match=r"does not converge for 1 of 3 closures \('WIDE'\)"):
        closures = lost_shares(model, [["NARROW"], ["WIDE"], ["WIDE", "SPARE"]])
    assert closures.table["hyd_status"].tolist() == ["solved", "not converged", "solved"]
    assert closures.table["lost_share"].tolist() == pytest.approx(
        [0, np.nan, lost_through_the_narrow_main()], abs=2e-4, nan_ok=True
    )
    assert (closures.summary["solved"], closures.summary["not_converged"]) == (2, 1)


def test_equal_closures_are_solved_once_with_progress(tmp_path, monkeypatch):
    model, solved, progress = model_of(tmp_path), [], []
    delivered, listener = Solver.delivered, Listener()
    monkeypatch.setattr(Solver, "delivered", lambda self, pipes: solved.append(pipes) or delivered(self, pipes))
    listener.progress = lambda *step: progress.append(step)
    with listening(listener):
        assert shares(model, "AB AC", "AB", "AC AB AB") == [0.9, 0.2, 0.9]
    assert len(solved) == 2
    assert progress == [("Closing pipes in the hydraulic model", share) for share in (0, 0.5, 1)]


def test_an_unknown_link_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no link 'XY'"):
        shares(model_of(tmp_path), "AB XY")


def test_a_pump_of_constant_power_does_not_stall_behind_its_valve(tmp_path):
    # By ky10's own options, EPANET leaves the pump that feeds P-214 running at no flow, so that the pipe seems idle.
    strict = "[OPTIONS]\nDEMAND MODEL PDA\nREQUIRED PRESSURE 70"
    text = wntr_file("ky10").read_text(encoding="utf-8").replace("[OPTIONS]", strict)
    (tmp_path / "ky10.inp").write_text(text, encoding="utf-8")
    assert shares(read_model(tmp_path / "ky10.inp", None), "P-214")[0] > 0.003


def test_the_order_of_the_closures_plays_no_part():
    model = read_model(wntr_file("ky10"), None)
    pipes = model.pipes
    # All the pipes at a node, for the nodes of every pump, valve and check valve and some others.
    nodes = [*model.links.query("link_type != 'pipe' or check_valve")["from_node"], *pipes["to_node"][::15]]
    closures = [" ".join(pipes.index[(pipes["from_node"] == node) | (pipes["to_node"] == node)]) for node in nodes]
    forwards = shares(model, *closures)
    assert max(forwards) > 0.01
    assert shares(model, *closures[::-1])[::-1] == forwards


@pytest.mark.parametrize(
    ("name", "simulator", "sample"),
    [("ky4", "WNTRSimulator", 2), *((name, "EpanetSimulator", 3) for name in ("Net3", "ky10", "Net6"))],
)
def test_wntr_agrees(real_data, name, simulator, sample):
    path = real_data / "kentucky" / "ky4.inp" if name == "ky4" else wntr_file(name)
    model = read_model(path, None)
    pipes = model.pipes.index[:: {"Net6": 20, "ky10": 5}.get(name, 1)]
    closures = lost_shares(model, [[pipe] for pipe in pipes])
    lost = closures.table["lost_share"].set_axis(pipes)
    with warnings.catch_warnings(action="ignore"):
        from benchmarks.closures import Reference

        reference = Reference(path, closures.summary["required_pressure_m"])
        chosen = [*lost.nlargest(sample).index, *lost.sample(sample, random_state=1).index]
        chosen = list(filter(reference.can_close, chosen))
        base = reference.delivered(simulator)
        theirs = [base - reference.delivered(simulator, pipe) for pipe in chosen]
    assert closures.summary["not_converged"] == 0
    assert closures.summary["peak_hour"] * 3600 == reference.peak_s
    assert closures.summary["demand_lps"] == pytest.approx(1000 * reference.demand, rel=1e-4)
    assert len(chosen) > sample and max(theirs) > 0.002
    assert lost[chosen].tolist() == pytest.approx(theirs, abs=0.0005)


def test_the_benchmark_runs(capfd):
    with warnings.catch_warnings(action="ignore"):
        from benchmarks.closures import measure

        measure("Net3", 4, "EpanetSimulator")
    assert capfd.readouterr().out.startswith("| Net3 | 117 | 0 |")
