"""Every delivery of data is one transaction with one log entry."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_noop

from core.audit import Actor, actor_id, record
from core.locks import lock
from core.models import Import

# The file name of an entry for what someone typed into a form.
BY_HAND = gettext_noop("Entered by hand")


def lock_imports(kind: str) -> None:
    """Deliveries of one kind take turns, since each revises what the one before it stored."""
    lock("import", kind)


@contextmanager
def logged_import(
    *, kind: str, file_name: str, by: Actor, sha256: str = "", options: Mapping[str, Any] | None = None
) -> Iterator[Import]:
    """All or nothing. Whoever stores values adds to the entry's `new`, `revised` and `unchanged`.

    A file that was imported before and changes nothing now leaves no trace: afterwards its entry has no `pk`.
    """
    with transaction.atomic():
        lock_imports(kind)
        entry = Import.objects.create(
            kind=kind, file_name=file_name[-255:], sha256=sha256, user_id=actor_id(by), options=dict(options or {})
        )
        yield entry
        if entry.unchanged and not entry.new and not entry.revised and is_repeat(entry):
            transaction.set_rollback(True)
            entry.pk = None
            return
        entry.save()
        counts = {"new": entry.new, "revised": entry.revised, "unchanged": entry.unchanged}
        record(gettext_noop("Imported"), entry, by=by, changes=counts)


def is_repeat(entry: Import) -> bool:
    """Whether the same file stands imported already."""
    same = Import.objects.filter(kind=entry.kind, sha256=entry.sha256, withdrawn_at=None).exclude(pk=entry.pk)
    return bool(entry.sha256) and same.exists()
