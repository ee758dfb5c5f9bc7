import pytest

import spatialpipes as sp
from tests.helpers import quietly

PAPER_CM = {"A4": (21.0, 29.7), "Letter": (21.59, 27.94)}


@pytest.fixture(scope="module")
def plan(town_result, tmp_path_factory):
    with quietly():
        return sp.plan(town_result, budget="7M", years=4, out=tmp_path_factory.mktemp("plan"))


@pytest.mark.parametrize("paper", PAPER_CM)
def test_each_project_prints_on_one_page(browser, plan, paper):
    browser.open(plan.settings.out / "project_pages.html")
    assert browser.printed_pages(*PAPER_CM[paper]) == len(plan.projects) > 25
    browser.one("#project-3 a").click()
    assert browser.printed_pages(*PAPER_CM[paper]) == 1


def test_the_printed_plan_lists_every_project_and_no_table_is_cut_off(browser, plan):
    browser.open(plan.settings.out / "report.html", 700, 1000)
    shown = "return [...document.querySelectorAll('#projects tbody tr')].filter(row => row.offsetHeight).length"
    assert browser.run(shown) == 25
    browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert browser.run(shown) == len(plan.projects)
        assert browser.run("return document.documentElement.scrollWidth") <= 700
    finally:
        browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
