"""A real Chromium on the live server. A test asks for `visitor` and is marked `browser`."""

import os
import shutil
from pathlib import Path

import pytest
from django.conf import settings
from django.test import Client

AXE = Path(__file__).parent / "vendor" / "axe-core" / "axe.min.js"
DESKTOP = {"width": 1366, "height": 900}
PHONE = {"width": 375, "height": 760}


class Visitor:
    """One browser tab. `page` is Playwright's; errors on its console fail the test when it ends."""

    def __init__(self, page, base_url):
        self.page = page
        self.base_url = base_url
        self.errors = []
        page.on("pageerror", lambda error: self.errors.append(f"{page.url}: {error}"))
        page.on("console", self._note)

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{self.page.url}: {message.text}")

    def _set_cookie(self, name, value):
        self.page.context.add_cookies([{"name": name, "value": value, "url": self.base_url}])

    def log_in(self, user):
        client = Client()
        client.force_login(user)
        self._set_cookie(settings.SESSION_COOKIE_NAME, client.cookies[settings.SESSION_COOKIE_NAME].value)

    def speak(self, language):
        self._set_cookie(settings.LANGUAGE_COOKIE_NAME, language)

    def use_phone(self):
        self.page.set_viewport_size(PHONE)

    def go(self, path):
        response = self.page.goto(self.base_url + path)
        assert response.ok, f"{path} answered {response.status}"

    def check(self):
        """The page has no serious accessibility finding and does not scroll sideways."""
        self.page.wait_for_load_state()
        self.page.wait_for_selector(".htmx-request", state="detached")
        self.page.evaluate(AXE.read_text() + ";0")
        tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
        result = self.page.evaluate("tags => axe.run({runOnly: tags, resultTypes: ['violations']})", tags)
        findings = [
            f"{violation['id']}: {node['html'][:200]}"
            for violation in result["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"]
        ]
        assert not findings, f"{self.page.url}: {findings}"
        overflow = self.page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
        assert overflow <= 0, f"{self.page.url} is {overflow} pixels too wide"


@pytest.fixture
def visitor(live_server, transactional_db):
    """Speaks English, at desktop width."""
    from playwright.sync_api import sync_playwright

    with pytest.MonkeyPatch.context() as patch:
        # Playwright keeps an event loop in this thread, which Django would take for asynchronous code.
        patch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_context(viewport=DESKTOP, locale="en-GB").new_page()
            tab = Visitor(page, live_server.url)
            yield tab
            browser.close()
    assert not tab.errors
