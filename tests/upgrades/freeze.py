"""Records this version for later ones to be tested against: `python -m tests.upgrades.freeze POSTGRES_URL`.

It writes tests/upgrades/releases/VERSION: a backup of a small supplier on SQLite and on PostgreSQL, the invoices in
it, the OpenAPI schema and a hash of each migration. Run it as the last step of a release.
"""

import hashlib
import json
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.processes import ROOT, Installation, empty_postgres

RELEASES = Path(__file__).with_name("releases")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def migration_hashes():
    packages = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    paths = sorted(path for package in packages for path in (ROOT / package).rglob("migrations/[0-9]*.py"))
    return {path.relative_to(ROOT).as_posix(): hashlib.sha256(path.read_text().encode()).hexdigest() for path in paths}


def freeze(postgres_url):
    with tempfile.TemporaryDirectory() as scratch, empty_postgres(postgres_url) as postgres:
        (release := Path(scratch) / "release").mkdir()
        for vendor, url in {"sqlite": "", "postgresql": postgres}.items():
            kwartier = Installation(Path(scratch) / vendor, DATABASE_URL=url)
            kwartier.run("kwartier", "migrate")
            kwartier.run("kwartier", "shell", "-c", "from tests.upgrades.supplier import build; build()")
            kwartier.run("kwartier", "check_books")
            kwartier.run("kwartier", "backup", release / f"{vendor}.zip")
            invoices = json.loads(kwartier.run("kwartier", "export_invoices", "--format", "json"))
            (release / f"{vendor}-invoices.json").write_text(json.dumps(invoices) + "\n")
        schema = release / "openapi.json"
        kwartier.run("kwartier", "spectacular", "--format", "openapi-json", "--lang", "en", "--file", schema)
        schema.write_text(json.dumps(json.loads(schema.read_text())) + "\n")
        (release / "migrations.json").write_text(json.dumps(migration_hashes(), indent=1) + "\n")
        return shutil.copytree(release, RELEASES / PROJECT["project"]["version"], dirs_exist_ok=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(f"Written to {freeze(sys.argv[1])}")
