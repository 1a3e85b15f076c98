"""Nothing reaches a Dutch reader in English."""

import shutil
import subprocess
import sys
from pathlib import Path

import polib
import pytest

ROOT = Path(__file__).parent.parent
CATALOGUE = "locale/nl/LC_MESSAGES/django"


def entries(catalogue):
    return {(entry.msgctxt, entry.msgid): entry.msgstr or entry.msgstr_plural for entry in catalogue}


def test_every_message_is_translated_and_compiled():
    source = polib.pofile(ROOT / f"{CATALOGUE}.po")
    assert [entry.msgid for entry in source if not entry.translated()] == []
    assert entries(polib.mofile(str(ROOT / f"{CATALOGUE}.mo"))) == entries(source)


@pytest.mark.skipif(not shutil.which("xgettext"), reason="gettext is not installed")
def test_the_catalogue_has_every_message_of_the_code(tmp_path):
    for name in ("billing", "contracts", "core", "gvo", "market", "metering", "portal", "templates"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "locale").mkdir()
    command = [
        sys.executable,
        "-c",
        "import django.conf as c, django.core.management as m; c.settings.configure(); m.execute_from_command_line()",
    ]
    subprocess.run([*command, "makemessages", "--locale", "nl"], cwd=tmp_path, check=True, capture_output=True)
    in_code = entries(polib.pofile(tmp_path / f"{CATALOGUE}.po")).keys()
    assert len(in_code) > 1000
    assert in_code - entries(polib.pofile(ROOT / f"{CATALOGUE}.po")).keys() == set()
