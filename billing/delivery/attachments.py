"""Where attachments come from. A mail stores a source's name and an id; the files are fetched when it is sent.

An app registers its sources in its `ready()`, so the outbox need not know the apps above it.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple


class Attachment(NamedTuple):
    name: str
    content: bytes
    content_type: str


Source = Callable[[int], Iterable[Attachment]]

_sources: dict[str, Source] = {}


def register_source(name: str, source: Source) -> None:
    _sources[name] = source


def fetch_attachments(references: Sequence[tuple[str, int]]) -> list[Attachment]:
    return [attachment for name, key in references for attachment in _sources[name](key)]
