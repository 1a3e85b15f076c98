"""A member of staff at a browser without scripts: forms are sent as the page fills them in."""

from datetime import UTC, datetime, timedelta

import lxml.html
from django.test import Client, TestCase
from django.urls import reverse

from portal.accounts.models import User
from tests import world


def at(route, *args, **query):
    return reverse(f"office:{route}", args=args, query=query)


def staff(role, name=""):
    name = name or role
    return User.objects.create_user(f"{name}@example.com", name=name.title(), staff_role=role)


class Desk:
    def __init__(self, user):
        self.user = user
        self.client = Client(headers={"accept-language": "en"})
        self.client.force_login(user)

    def open(self, url):
        return self._show(self.client.get(url, follow=True), url)

    def post(self, url, data=None):
        with TestCase.captureOnCommitCallbacks(execute=True):
            response = self.client.post(url, data or {})
        return self.open(response.url) if response.status_code == 302 else self._show(response, url)

    def follow(self, label):
        return self.open(self._one("a", label).get("href"))

    def press(self, label, **values):
        button = self._one("button", label)
        form = next(button.iterancestors("form"))
        data = dict(form.form_values())
        assert not values.keys() - set(form.inputs.keys()), "the form has no such field"
        data.update(values)
        if button.get("name"):
            data[button.get("name")] = button.get("value")
        self.sent = (form.get("action") or self.url).partition("#")[0], data
        return self.post(*self.sent)

    def save(self, label="Save", **values):
        """Look at a change's effect, and confirm it."""
        return self.press("Show the effect", **values).press(label)

    @property
    def text(self):
        return " ".join(" ".join(self.page.find(".//main").itertext()).split())

    @property
    def rows(self):
        cells = ((" ".join(cell.itertext()) for cell in row) for row in self.page.xpath("//main//tbody/tr"))
        return [[" ".join(cell.split()) for cell in row] for row in cells]

    def _one(self, tag, label):
        found = [each for each in self.page.xpath(f"//main//{tag}") if each.text_content().strip() == label]
        assert found, f"no {label!r} in: {self.text}"
        return found[0]

    def _show(self, response, url):
        assert response.status_code == 200, f"{url} answered {response.status_code}"
        self.url = response.redirect_chain[-1][0] if getattr(response, "redirect_chain", None) else url
        self.page = lxml.html.fromstring(response.content.decode())
        for hidden in self.page.xpath("//*[@hidden]"):
            hidden.drop_tree()
        return self


def january_csv(*, kwh="2.5", without_day=None, header="ean,start,offtake,feed_in"):
    """Every quarter-hour of January 2025, which has no clock change."""
    first = datetime(2024, 12, 31, 23, tzinfo=UTC)
    starts = (first + timedelta(minutes=15 * slot) for slot in range(31 * 96) if slot // 96 + 1 != without_day)
    return "\n".join([header, *(f"{world.ean()},{start.isoformat()},{kwh},0" for start in starts), ""]).encode()
