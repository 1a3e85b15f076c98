import hashlib
from pathlib import Path

from django.utils.translation import gettext as _

from contracts.portfolio.json_file import parse_json
from contracts.portfolio.store import PortfolioResult, store_portfolio
from core.audit import Actor
from core.errors import Refused

MAX_MEGABYTES = 50


def import_portfolio(
    path: Path, *, by: Actor, correct: bool = False, dry_run: bool = False, file_name: str = ""
) -> PortfolioResult:
    """Store a portfolio file. Give `file_name` if `path` is a temporary copy."""
    file_name = file_name or path.name
    try:
        content = _read(path)
        sha256 = hashlib.sha256(content).hexdigest()
        data = parse_json(content)
        return store_portfolio(data, by=by, correct=correct, dry_run=dry_run, file_name=file_name, sha256=sha256)
    except Refused as refusal:
        raise type(refusal)(*(f"{file_name}: {reason}" for reason in refusal.reasons)) from refusal


def _read(path: Path) -> bytes:
    limit = MAX_MEGABYTES * 1_000_000
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise Refused(_("The file cannot be read: %(cause)s.") % {"cause": error.strerror}) from error
    if len(content) > limit:
        raise Refused(_("A portfolio file may be at most %(limit)s MB. Split it.") % {"limit": MAX_MEGABYTES})
    return content
