"""A portfolio file, as JSON or as a spreadsheet."""

from collections.abc import Iterator
from contextlib import contextmanager

from contracts.portfolio.json_file import looks_like_json, parse_json
from contracts.portfolio.sheet import read_sheet
from contracts.portfolio.store import PortfolioResult, store_portfolio
from core.audit import Actor
from core.errors import Refused
from core.tables import File, FileLike, ReadOptions, limits, open_file

MAX_BYTES = 50 * limits.MEGABYTE


def import_portfolio(
    file: "FileLike | File",
    *,
    by: Actor,
    correct: bool = False,
    dry_run: bool = False,
    options: ReadOptions | None = None,
) -> PortfolioResult:
    with open_file(file) as opened:
        part = opened.only_part
        limits.check_size(part.name, part.size, MAX_BYTES)
        data: object
        if looks_like_json(part.head()) or part.name.lower().endswith(".json"):
            with _naming(opened.name):
                data, notes, faults = parse_json(part.content()), list[str](), list[str]()
        else:
            data, notes, faults = read_sheet(part, options or ReadOptions())
    try:
        with _naming(opened.name):
            result = store_portfolio(
                data,
                by=by,
                correct=correct,
                dry_run=dry_run or bool(faults),
                file_name=opened.name,
                sha256=opened.sha256,
            )
    except Refused as refusal:
        if faults:
            raise Refused(*faults, *refusal.reasons) from refusal
        raise
    if faults:
        raise Refused(*faults)
    result.notes = notes
    return result


@contextmanager
def _naming(file_name: str) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise type(refusal)(*(f"{file_name}: {reason}" for reason in refusal.reasons)) from refusal
