"""The manual's first page, followed as it is written."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_first_commands_lead_to_an_invoice_with_its_pdf_and_mail(tmp_path):
    block = re.search(r"```sh\n(.*?)```", (ROOT / "docs/getting-started.md").read_text(), re.DOTALL)[1]
    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
    environment.update(KWARTIER_DATA_DIR=str(tmp_path), DJANGO_SETTINGS_MODULE="portal.settings")
    for line in block.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "kwartier":
            done = subprocess.run(
                [sys.executable, "manage.py", *arguments], cwd=ROOT, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr
    (invoice,) = json.loads(done.stdout)
    assert invoice["lines"][0]["amount"] == "648.00"
    assert len(list((tmp_path / "documents").rglob("*.pdf"))) == len(list((tmp_path / "mail").iterdir())) == 1


def test_every_link_in_the_manual_leads_to_a_file():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_every_command_is_in_the_manual():
    commands = {path.stem for path in (ROOT / "portal/management/commands").glob("[a-z]*.py")}
    assert commands - set(re.findall(r"`(\w+)`", (ROOT / "docs/getting-started.md").read_text())) == set()
