"""The files that deploy Kwartier. No image is built here: the compose file's commands run as plain processes."""

import http.client
import json
import re
import shlex
import tomllib
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urlsplit

import pytest
import yaml

from billing.models import Invoice
from portal.accounts.models import User
from tests.processes import PATIENCE, ROOT, Installation, database_url, free_port, wait_until
from tests.production import books

COMPOSE = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]
HOST = urlsplit(books.PRODUCTION["KWARTIER_BASE_URL"]).netloc


def interpolated(text):
    """As compose does when only the defaults apply."""
    return re.sub(r"\$\{\w+:-(\w+)\}", r"\1", text).replace("$$", "$")


def ask(port, path, form=None, *, https=True, visitor="192.0.2.1", host=HOST, cookie=""):
    """A request as the proxy passes it on."""
    headers = {"Host": host, "X-Forwarded-For": visitor, "X-Forwarded-Proto": "https" if https else "http"}
    if form:
        headers |= {"Content-Type": "application/x-www-form-urlencoded", "Origin": f"https://{HOST}", "Cookie": cookie}
    link = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    link.request("POST" if form else "GET", path, form and urlencode(form), headers)
    response = link.getresponse()
    response.body = response.read()
    link.close()
    return response


def log_in(port, password, visitor="192.0.2.1"):
    token = SimpleCookie(ask(port, "/accounts/login/").headers["Set-Cookie"])["csrftoken"].value
    form = {"login": "klant@example.com", "password": password, "csrfmiddlewaretoken": token}
    return ask(port, "/accounts/login/", form, cookie=f"csrftoken={token}", visitor=visitor)


def start_web(installation):
    port = free_port()
    command = shlex.split(SERVICES["web"]["command"])
    installation.start(*command, KWARTIER_BIND=f"127.0.0.1:{port}").wait_for("Booting worker")
    return port


def test_the_compose_file_follows_the_specification(tmp_path):
    with Installation(tmp_path) as tools:
        output = tools.run("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")

    assert output.startswith("ok")
    assert {name for name, service in SERVICES.items() if "healthcheck" not in service} == {"migrate"}


def test_secrets_come_from_the_environment_and_have_no_default():
    example = dict(re.findall(r"^(\w+)=(.*)$", (ROOT / ".env.example").read_text(), re.MULTILINE))
    required = set(re.findall(r"\$\{(\w+):\?", COMPOSE))

    assert required >= {"KWARTIER_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD"}
    assert {example[name] for name in required} == {""}


def test_the_image_gets_all_of_the_package_and_does_not_run_as_root():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    admitted = re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    dockerfile = (ROOT / "Dockerfile").read_text()

    assert set(admitted) >= {*wheel["packages"], *wheel["force-include"]}
    assert re.findall(r"^USER (.+)$", dockerfile, re.MULTILINE) == ["10001"]
    assert f"postgresql-client-{SERVICES['postgres']['image'].partition(':')[2]}" in dockerfile


def test_every_variable_is_documented():
    source = "".join(
        path.read_text() for path in [*(ROOT / "portal/settings").glob("*.py"), ROOT / "portal/gunicorn.py"]
    )
    read = set(re.findall(r'(?:env\.\w+|environ\.get|_choice)\(\s*"([A-Z0-9_]+)"', source))
    read |= set(re.findall(r"\$\{(\w+)", COMPOSE))
    documented = set(re.findall(r"`([A-Z][A-Z0-9_]+)`", (ROOT / "docs/configuration.md").read_text()))

    assert "KWARTIER_SECRET_KEY" in read
    assert read - documented == set()


@pytest.mark.postgres
@pytest.mark.redis
def test_the_services_start_pass_their_health_checks_and_bill(cluster):
    books.open_books()
    expected = books.undisturbed()
    cluster.env |= {**books.PRODUCTION, "KWARTIER_PROXY_COUNT": "1"}

    cluster.run(*shlex.split(SERVICES["migrate"]["command"]))
    workers = [
        cluster.start(*shlex.split(interpolated(SERVICES[name]["command"]))) for name in ("worker", "pdf-worker")
    ]
    beat = cluster.start(*shlex.split(SERVICES["beat"]["command"]))
    port = start_web(cluster)
    for worker in workers:
        worker.wait_for("ready.")
    wait_until(lambda: list(cluster.folder.glob("beat-schedule*")))

    for name in ("web", "worker", "pdf-worker", "beat"):
        cluster.run("sh", "-c", interpolated(SERVICES[name]["healthcheck"]["test"]).replace(":8000", f":{port}"))
    assert json.loads(ask(port, "/readyz").body) == {"ok": True, "database": True, "storage": True, "queue": True}

    cluster.run("kwartier", "bill", "2025-01", "--issue", "--accept-warnings")
    books.assert_billed(expected)
    wait_until(lambda: len(list(cluster.folder.rglob("*.pdf"))) == Invoice.objects.count(), "the PDFs")
    for service in (*workers, beat):
        # As root, which the image is not, Celery first prints a warning of its own.
        lines = service.output[service.output.index("{") :].splitlines()
        assert {json.loads(line)["level"] for line in lines} == {"INFO"}


@pytest.mark.parametrize("cache", ["files", pytest.param("redis", marks=[pytest.mark.postgres, pytest.mark.redis])])
def test_behind_a_proxy_it_insists_on_https_and_limits_logins_across_servers(
    request, tmp_path, settings, transactional_db, cache
):
    if cache == "redis":
        installation = request.getfixturevalue("cluster")
    else:
        installation = Installation(tmp_path / "live", DATABASE_URL=database_url()).__enter__()
        request.addfinalizer(installation.__exit__)
    installation.env |= {**books.PRODUCTION, "KWARTIER_PROXY_COUNT": "1"}
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    User.objects.create_user("klant@example.com", "het juiste wachtwoord")
    one, other = start_web(installation), start_web(installation)

    assert ask(one, "/accounts/login/", https=False).headers["Location"] == f"https://{HOST}/accounts/login/"
    assert ask(one, "/accounts/login/", host="elders.example").status == 400
    assert ask(one, "/static/css/kwartier.css").status == 200
    page = ask(one, "/accounts/login/")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert "unsafe" not in page.headers["Content-Security-Policy"]

    welcome = log_in(one, "het juiste wachtwoord")
    (session,) = (cookie for cookie in welcome.headers.get_all("Set-Cookie") if cookie.startswith("sessionid"))
    assert "Secure" in session and "HttpOnly" in session

    for _attempt in range(5):
        log_in(one, "een ander wachtwoord")
    refused = log_in(other, "het juiste wachtwoord", visitor="192.0.2.2")
    assert refused.status != 302 and "sessionid" not in str(refused.headers)
