from datetime import UTC, datetime

import lxml.html
import pytest

from portal.accounts.models import User

ERRORS = "//ul[contains(@class, 'errorlist')]/li | //li[@class='error']"


@pytest.fixture(autouse=True)
def _december_2026(time_machine):
    time_machine.move_to(datetime(2026, 12, 10, 12, tzinfo=UTC))


@pytest.fixture
def submit(client, settings):
    """Opens an admin page, changes some fields as a user would, and gives the errors that saving shows."""
    settings.KWARTIER_STAFF_TWO_FACTOR = False
    client.force_login(User.objects.create_superuser("admin@example.com"))
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = "en"

    def submit(path, **values):
        url = f"/admin/contracts/{path}"
        (form,) = lxml.html.fromstring(client.get(url).text).xpath("//*[@id='content']//form")
        response = client.post(url, dict(form.form_values()) | values, follow=True)
        assert response.status_code == 200
        return [error.text_content() for error in lxml.html.fromstring(response.text).xpath(ERRORS)]

    return submit
