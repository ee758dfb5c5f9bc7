import pytest

from tests import programs
from tests.report.reading import Browser


@pytest.fixture(scope="package")
def chromium(tmp_path_factory):
    browser = Browser(*programs.chromium(tmp_path_factory.mktemp("chromium_probe")))
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium):
    """The browser. After each test, the page must have logged nothing and made no request."""
    yield chromium
    assert (chromium.console(), chromium.requests()) == ([], [])
