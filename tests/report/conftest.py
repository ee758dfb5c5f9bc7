import shutil

import pytest

from tests.report.reading import Browser


@pytest.fixture(scope="package")
def chromium():
    programs = [shutil.which(name) for name in ("chromium", "chromedriver")]
    if None in programs:
        pytest.skip("needs Chromium and its driver")
    browser = Browser(*programs)
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium):
    """Whatever a test does with a page, the page may neither complain nor ask for anything."""
    yield chromium
    assert (chromium.console(), chromium.requests()) == ([], [])
