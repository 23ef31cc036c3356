"""Pages in real headless Chromium, with every outside request blocked.

A test module gets the fixture with ``from tests.browser import open_page  # noqa: F401``.
"""

import shutil
from pathlib import Path

import pytest

HOSTILE = "O'Neil ` C:\\2019 </script><b>x</b> {{1}} <!-- $a_{$ [red] &amp; {% if"

_BROWSER = pytest.StashKey()


def _chromium(module):
    """One browser a module, since Playwright holds an event loop for as long as it runs."""
    if _BROWSER not in module.stash:
        playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        if program is None:
            pytest.skip("needs Chromium: install Debian's chromium package")
        driver = playwright.sync_playwright().start()
        module.addfinalizer(driver.stop)
        module.stash[_BROWSER] = driver.chromium.launch(executable_path=program)
        module.addfinalizer(lambda: module.stash.__delitem__(_BROWSER))
    return module.stash[_BROWSER]


class Tab:
    """An open page. `page` is Playwright's; `requests` and `errors` should stay empty."""

    def __init__(self, browser, path, width):
        self.requests, self.errors = [], []
        self.page = browser.new_page(viewport={"width": width, "height": 800})
        address = Path(path).resolve().as_uri()

        def guard(route):
            if route.request.url == address:
                route.continue_()
            else:
                self.requests.append(route.request.url)
                route.abort()

        self.page.route("**/*", guard)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        self.page.goto(address)

    @property
    def text(self):
        return self.page.inner_text("body")

    def pixel(self, point):
        """Where a shapely point in longitude and latitude is on the screen."""
        return self.page.evaluate(
            """([x, y]) => {
                const box = geoframe.map.getContainer().getBoundingClientRect();
                const at = geoframe.map.latLngToContainerPoint([y, x]);
                return [box.left + at.x, box.top + at.y];
            }""",
            [point.x, point.y],
        )

    def colour(self, point):
        """Zoom to a point in longitude and latitude, and give the colour drawn there, if any."""
        self._zoom(point)
        red, green, blue, alpha = self.page.evaluate(
            """([x, y]) => {
                const canvas = document.querySelector(".leaflet-overlay-pane canvas");
                const box = canvas.getBoundingClientRect();
                const pen = canvas.getContext("2d");
                return [...pen.getImageData(x - box.left, y - box.top, 1, 1).data];
            }""",
            self.pixel(point),
        )
        return f"#{red:02x}{green:02x}{blue:02x}" if alpha else None

    def click(self, point):
        """Zoom to a point in longitude and latitude, click it, and give the popup's text."""
        self._zoom(point)
        self.page.mouse.click(*self.pixel(point))
        return self.page.locator(".leaflet-popup-content").last.inner_text(timeout=5000)

    def _zoom(self, point):
        self.page.evaluate(
            """([x, y]) => {
                geoframe.map._fadeAnimated = false;
                geoframe.map.closePopup().setView([y, x], 16, {animate: false});
                return new Promise(requestAnimationFrame);
            }""",
            [point.x, point.y],
        )


@pytest.fixture
def open_page(request):
    """Opens a file as a `Tab`. The test fails if a page asks for anything or logs an error."""
    browser, tabs = _chromium(request.node.getparent(pytest.Module)), []

    def opened(path, width=1280):
        tabs.append(Tab(browser, path, width))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.page.close()
    assert [problem for tab in tabs for problem in tab.requests + tab.errors] == []
