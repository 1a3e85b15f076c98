"""Preview, import or withdraw a file of any kind.

A refusal is `Refused`, with a sentence per fault. `Ambiguous` is the one that a form can turn into a question: it
has the `option` to set and its `choices`.
"""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from core.audit import Actor, actor_id, record
from core.errors import Refused
from core.findings import lapse
from core.import_log import lock_imports
from core.models import Import
from core.progress import Progress, no_progress
from core.tables import FileLike, ReadOptions, open_file
from portal.accounts.models import StaffRole, User
from portal.imports.corrections import corrected_invoices
from portal.imports.jobs import Job, Report
from portal.imports.kinds import KINDS, Kind, kind_named
from portal.imports.mappings import mapping_named, save_mapping


def import_file(
    *,
    kind: str,
    file: FileLike,
    by: Actor,
    name: str = "",
    options: ReadOptions | Mapping[str, Any] | None = None,
    mapping: str = "",
    save_as: str = "",
    correct: bool = False,
    dry_run: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """`file` is a path, bytes or an upload. `options` go before those of the saved `mapping`.

    `save_as` keeps the options as a mapping, if the file is accepted. A `dry_run` stores nothing, not that either.
    """
    handler = kind_named(kind)
    _check_role(kind, by)
    chosen = options if isinstance(options, ReadOptions) else ReadOptions.from_dict(options or {})
    if mapping:
        saved = mapping_named(mapping, kind)
        mapping, chosen = saved.name, chosen.over(ReadOptions.from_dict(saved.options))
    with open_file(file, name) as opened:
        job = Job(opened, chosen, by, progress, mapping=save_as or mapping, correct=correct)
        if dry_run:
            return _preview(handler, job)
        with transaction.atomic():
            if save_as:
                save_mapping(name=save_as, kind=kind, options=chosen, by=by)
            return _store(handler, job)


def _check_role(kind: str, by: Actor) -> None:
    if kind == Import.Kind.TAXES and isinstance(by, User) and not by.has_staff_role(StaffRole.ADMINISTRATOR):
        raise Refused(_("Only an administrator can change the tax tables."))


def _store(handler: Kind, job: Job) -> Report:
    report = handler.store(job)
    report.notes = list(dict.fromkeys(report.notes))
    return report


def _preview(handler: Kind, job: Job) -> Report:
    with transaction.atomic():
        report = _store(handler, job)
        transaction.set_rollback(True)
    report.is_preview, report.entry.pk = True, None
    if handler.can_reprice:
        report.corrections = corrected_invoices(report, lambda: handler.store(job))
    return report


def can_withdraw(entry: Import) -> bool:
    handler = KINDS.get(entry.kind)
    return bool(handler and handler.withdraw and not entry.withdrawn_at and not entry.withdraws_id)


@transaction.atomic
def withdraw_import(*, entry: Import, by: Actor, reason: str = "") -> Import:
    """As if it had never come: earlier values count again, and later imports stand. Gives the withdrawal's entry.

    Invoices stay as issued; the next run corrects them.
    """
    _check_role(entry.kind, by)
    lock_imports(entry.kind)
    entry.refresh_from_db()
    if entry.withdrawn_at:
        raise Refused(_("This import is withdrawn already."))
    if not can_withdraw(entry) or not (withdraw := KINDS[entry.kind].withdraw):
        raise Refused(_("This cannot be withdrawn. Import the right values instead."))
    entry.withdrawn_at = timezone.now()
    entry.save(update_fields=["withdrawn_at"])
    withdrawal = Import.objects.create(
        kind=entry.kind,
        file_name=gettext_noop("Withdrawal"),
        user_id=actor_id(by),
        withdraws=entry,
        first_date=entry.first_date,
        last_date=entry.last_date,
    )
    lapse(entry.findings.all())
    withdraw(entry, withdrawal)
    withdrawal.save()
    record(gettext_noop("Withdrew an import"), entry, by=by, reason=reason)
    return withdrawal
