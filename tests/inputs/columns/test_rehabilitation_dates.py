import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from tests.helpers import quietly


def checked(header, values, **options):
    count = 40
    pipes = pd.DataFrame(
        {
            "PIPE_ID": [f"P{number}" for number in range(count)],
            "MATERIAL": "CI",
            "DIAMETER": 150,
            "INSTALL_YEAR": 1950 + np.arange(count) % 15,
            "LENGTH_M": 100,
            header: pd.Series(values, dtype=object).reindex(range(count)),
        }
    )
    with quietly():
        return sp.check(pipes=pipes, **options)


@pytest.mark.parametrize(
    "header",
    [
        "LINED_DATE", "LINING_YEAR", "RehabDate", "REHAB_YR", "Date lined", "RELINED", "CIPP_DATE", "CP_INSTALL_DATE",
        "Cathodic protection year", "ANODE_DATE", "Sanierungsjahr", "annee_rehabilitation", "date_chemisage",
        "fecha_rehabilitacion", "ano_reabilitacao",
    ],
)  # fmt: skip
def test_the_column_is_found(header):
    columns = checked(header, [2005, 2010, 2012]).summary["understood"]["columns"]
    assert (columns["rehabilitated"], columns["installed"]) == (header, "INSTALL_YEAR")


@pytest.mark.parametrize("header", ["PLANNED_REHAB_YEAR", "NEXT_REHAB_YEAR", "REHAB_COST", "CP_INSPECTION_DATE"])
def test_other_dates_and_numbers_are_not_taken(header):
    assert checked(header, [2005, 2010, 2012]).summary["understood"]["columns"]["rehabilitated"] is None


def test_only_real_work_counts_and_a_year_from_its_end():
    result = checked("LINED_DATE", ["2010-06-30", "2014", "1970-01-02", "1953-05-01", "2150-01-01", "1900-01-01"])
    done = result.network.pipes["rehabilitated"]
    assert done[:2].tolist() == pytest.approx([2010.5, 2015], abs=0.01) and done[2:].isna().all()
    reasons = " ".join(result.findings["reason"])
    assert all(words in reasons for words in ("is a placeholder", "it was laid that way", "is in the future"))
    assert any("'1970-01-02'" in each and "placeholder" in each for each in result.summary["warnings"])


def test_a_column_of_yes_and_no_is_pointed_out_and_refused_for_the_role():
    assert "'LINED' does not say when" in str(checked("LINED", ["YES", "NO"] * 20))
    assert "does not say when" not in str(checked("LINED", ["NO"] * 40))
    with pytest.raises(sp.InputError, match=r"holds no dates.*--covariate"):
        checked("LINED", ["YES", "NO"] * 20, columns={"rehabilitated": "LINED"})


def test_the_role_can_be_named_or_switched_off():
    assert checked("WORK", [2005], columns={"rehabilitated": "WORK"}).network.pipes["rehabilitated"].count() == 1
    assert checked("LINED_DATE", [2005], columns={"rehabilitated": ""}).network.pipes["rehabilitated"].count() == 0


def test_a_filler_on_pipes_not_yet_laid_is_no_date():
    result = checked("LINED_DATE", ["2010-06-30"] * 3 + ["1958-01-01"] * 37)
    assert result.network.pipes["rehabilitated"].count() == 3
    assert any("on 37 pipes, is a placeholder" in each for each in result.summary["warnings"])


def test_work_without_a_usable_date_gets_a_warning_and_no_work_does_not():
    dates = ["2010-06-30", "2011-06-30", "2012-06-30", "2013-06-30"]
    assert any(
        "no usable date for 2 pipes" in w for w in checked("LINED_DATE", [*dates, "Yes", "Yes"]).summary["warnings"]
    )
    assert not checked("LINED_DATE", [*dates, "N/A", "0"]).summary["warnings"]
