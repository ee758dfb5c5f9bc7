import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spatialpipes.common import recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.settings import gather_settings
from spatialpipes.settings.amounts import money


def released(value):
    """The parser of version 1, with None for its refusal."""
    written = re.fullmatch(r"(?i)(\d+(?:\.\d+)?(?:e\+?\d+)?|[1-9]\d{0,2}(?:[, _']\d{3})+) ?([km]?)", str(value).strip())
    multiples = {"": 1, "k": 10**3, "m": 10**6}
    amount = float(re.sub("[, _']", "", written[1])) * multiples[written[2].lower()] if written else -1
    if not 0 <= amount <= 10**15 or (written and written[2] and "," in written[1]):
        return None
    return round(amount, 2) if amount % 1 else int(amount)


TYPED = {
    2_000_000: ["$2,000,000", "2 000 000 €", "2.000.000", "2\u00a0000\u00a0000", "2\u202f000\u2009000\u00a0$", "US$ 2M",
                "2.000.000,- €", "20,00,000", "2,000,000.00 USD", "2 millions d'euros", "2 MEUR", "R$ 2.000.000,00"],
    1_500_000: ["1,5M", "1,5 Mio", "1,5 Mio. €", "1,5 M€", "€1.5m", "1.500M", "1,50 millones", "$1.5MM", "1 500 k€"],
    2_500_000: ["2.5 million", "$2.5 Million", "CHF 2’500’000.–", "2,5 M$"],
    2_500_000.5: ["CHF 2'500'000.50", "2.500.000,50", "2,500,000.5", "2 500 000,50"],
    800_000: ["£800k", "800 thousand", "0,8M", "0,800M"],
    2500: ["2,500", "2.500 €", "EUR 2.500", "$2,500", "2,500 €"],
    2.5: ["2.500", "2,5", "2,50 €", "$2.50"],
    1_100_000_000: ["1.1bn", "1,1 Mrd"],
    0: ["0", "$0", "0,00 €"],
}  # fmt: skip


@pytest.mark.parametrize(("text", "amount"), [(text, amount) for amount, texts in TYPED.items() for text in texts])
def test_amounts_are_read_as_people_type_them(text, amount):
    assert money(text) == amount


@pytest.mark.parametrize(
    ("text", "readings"),
    [("1,500M", (1.5e6, 1.5e9)), ("1.500 Mio", (1.5e6, 1.5e9)), ("$2.500", (2.5, 2500)), ("2,125k", (2125, 2_125_000)),
     ("2500,000", (2500, 2.5e6)), ("800 mil", (8e5, 8e8)), ("€1.125M", (1_125_000, 1.125e9))],
)  # fmt: skip
def test_an_ambiguous_amount_is_refused_with_a_way_to_write_each_reading(text, readings):
    with pytest.raises(InputError, match="can be read as") as refusal:
        money(text)
    offered = re.search(r"Write (\S+) for the first, or (\S+) for the second", str(refusal.value)).groups()
    assert tuple(map(money, offered)) == readings


@pytest.mark.parametrize(
    "text",
    ["-5", "-$5", "($500)", "2,000,00", "2,0000", "1M,2M", "1.2.3", "2.500,000", "1,00,000,50", "$5 €", "5%", "lots",
     "nan", "inf", "1e99", "2 5M", "20 km", "2²", True, None],
)  # fmt: skip
def test_what_is_no_amount_is_refused(text):
    with pytest.raises(InputError, match="not an amount"):
        money(text)


@pytest.mark.parametrize("left", [",000,000", ".5M", "00,000", "0,000,000", "0,000", "M", ""])
def test_what_a_shell_leaves_of_dollars_is_refused_with_the_cause(left):
    with pytest.raises(InputError, match="shell"):
        money(left)


@pytest.mark.parametrize("left", ["00k", "000000", "0M", "050000"])
def test_what_a_shell_leaves_keeps_its_released_value_with_a_warning(left):
    with recording_warnings(pass_on=False) as warnings:
        assert money(left) == released(left)
    assert "shell" in warnings[0]


@settings(max_examples=1500)
@given(
    st.text("0012359.,,  _'kKmMe+$€", max_size=9)
    | st.from_regex(r" ?[0-9]{1,4}([.,_' ][0-9]{3}){0,3}(e\+?[0-9])? ?[kKmM]?", fullmatch=True)
    | st.floats()
    | st.integers()
)
def test_whatever_the_release_accepts_keeps_its_value(value):
    before = released(value)
    with recording_warnings(pass_on=False):
        try:
            now = money(value)
        except InputError:
            now = None
    assert before is None or (now, type(now)) == (before, type(before))


@given(st.integers(1000_00, 10**12), st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]))
def test_every_country_s_way_of_writing_cents_gives_the_same_amount(cents, marks):
    assert money(f"{cents / 100:,.2f} €".translate(str.maketrans(",.", marks))) == cents / 100


def test_a_comma_does_not_split_an_amount_in_a_project_file(tmp_path):
    lines = ['budget = "$2,000,000"', 'year_budget = ["2030=1,5 Mio €"]', 'break_cost = "10.000 €"']
    (tmp_path / "project.toml").write_text("\n".join(lines), encoding="utf-8")
    read = gather_settings(tmp_path / "project.toml", {})
    assert (read.budgets, read.year_budgets, read.break_cost) == ((2_000_000,), {"2030": 1_500_000}, 10_000)
