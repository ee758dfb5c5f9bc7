from datetime import date

import pytest

import spatialpipes as sp
from tests.helpers import break_log, parallel_pipes, read, reasons

WINDOW = {"records_from": 2000, "as_of": 2019}


def test_pipes_alone_have_a_window_of_no_length():
    network = read(parallel_pipes(installed=[1960, 1960, None, 2015]), None)
    assert (network.records_from, network.records_to) == (date.today(), date.today())
    assert network.break_counts().tolist() == [0] * 4
    past = read(parallel_pipes(installed=[1960, 1960, None, 2015]), None, as_of=2010)
    assert (past.records_from, past.records_to, len(past.pipes)) == (date(2010, 12, 31), date(2010, 12, 31), 3)


@pytest.mark.parametrize("header", ["NUM_BREAKS", "Break count", "No. of failures", "breaks", "Anzahl Schäden"])
def test_counts_come_from_their_column(header):
    network = read(parallel_pipes(**{header: [0, 3, None, 1]}), None, **WINDOW)
    assert network.break_counts().tolist() == [0, 3, 0, 1]
    assert (network.records_from, network.records_to) == (date(2000, 1, 1), date(2019, 12, 31))
    assert reasons(network, "filled in") == ["no break count; taken as 0"]


def test_counts_need_their_years():
    with pytest.raises(sp.InputError, match=r"'breaks'.*--records-from and --as-of"):
        read(parallel_pipes(breaks=1), None, as_of=2019)
    assert read(parallel_pipes(breaks=1), None, columns={"break_count": ""}).break_counts().sum() == 0


def test_a_log_outranks_counts():
    assert read(parallel_pipes(breaks=5), break_log(("2010-01-01", "P1"))).break_counts().tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize("count", ["-1", "0.5", "many", "9999"])
def test_a_count_that_is_none_is_refused(count):
    with pytest.raises(sp.InputError, match=f"whole numbers.*'{count}'"):
        read(parallel_pipes(breaks=["0", "1", "2", count]), None, **WINDOW)


def test_a_count_needs_a_pipe_that_was_there():
    pipes = parallel_pipes(breaks=[1, 2, 4, 8], installed=[2022, 2022, None, 1950], retired=[None, None, None, 1990])
    network = read(pipes, None, **WINDOW)
    assert network.break_counts().to_dict() == {2: 4, 3: 0}
    assert network.pipes["inst_year"][2] <= 2019
    counts = network.provenance.counts
    assert (counts["breaks_read"], counts["breaks_used"], *counts["breaks_left_out"].values()) == (15, 4, 11)
