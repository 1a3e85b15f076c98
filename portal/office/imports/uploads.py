"""An upload's way in. Reading a file can take minutes, so both its preview and its import are tasks."""

import logging
import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from billing.operations.redrafting import recheck_holds
from contracts.changes import NeedsCorrection
from core.errors import Refused
from core.locks import lock
from core.progress import Progress
from core.tables import Ambiguous, ReadOptions, limits
from portal.accounts.models import User
from portal.imports.jobs import Report
from portal.imports.kinds import kind_named
from portal.imports.mappings import check_mapping_name, mapping_named
from portal.imports.run import import_file
from portal.office.columns import day_text
from portal.office.imports.sample import first_rows
from portal.office.models import Upload

logger = logging.getLogger(__name__)

KEPT_FOR = timedelta(days=7)
_LISTED = 20
_COMMAND_LINE_ADVICE = re.compile(r"(?<=[.?]) [^.?]* --\w[^.?]*\.$")


def receive(*, file: "UploadedFile[bytes]", kind: str, by: User, mapping: str = "") -> Upload:
    name = (file.name or "")[-255:]
    limits.check_size(name, file.size or 0, limits.FILE_BYTES)
    upload = Upload(kind=kind_named(kind).key, file_name=name, user=by, language=_language())
    if mapping:
        saved = mapping_named(mapping, kind)
        upload.mapping, upload.options = saved.name, saved.options
    default_storage.save(upload.stored_name, file)
    upload.save()
    _queue(upload)
    return upload


def read_again(upload: Upload, *, options: Mapping[str, Any], by: User) -> None:
    chosen = ReadOptions.from_dict(options).as_dict()
    changes: dict[str, Any] = {"options": chosen, "status": Upload.Status.PREVIEWING}
    if upload.mapping and ReadOptions.from_dict(upload.options).as_dict() != chosen:
        # The mapping would fill in again what the user has just emptied.
        changes.update(mapping="", save_as=upload.mapping)
    _instruct(upload, by, [Upload.Status.READY, Upload.Status.REFUSED], **changes)


def confirm(upload: Upload, *, by: User, save_as: str = "", correct: bool = False) -> None:
    if upload.is_correction and not correct:
        raise Refused(_("Tick this box to go ahead."))
    if save_as := save_as.strip():
        check_mapping_name(save_as, upload.kind)
    _instruct(upload, by, [Upload.Status.READY], status=Upload.Status.IMPORTING, save_as=save_as)


def queue_again(upload: Upload) -> None:
    """For when the queue has lost the task. If it has not, the second finds nothing to do."""
    _queue(upload)


@transaction.atomic
def discard(upload: Upload) -> None:
    lock("upload", upload.pk)
    default_storage.delete(upload.stored_name)
    upload.delete()


def discard_old_uploads() -> None:
    for upload in Upload.objects.filter(uploaded_at__lt=timezone.now() - KEPT_FOR):
        discard(upload)


def percent_done(upload: Upload) -> int | None:
    percent: int | None = cache.get(upload.progress_key)
    return percent


def process(upload_id: str) -> None:
    """The upload's status changes in the transaction that imports, so a task that is delivered twice imports once."""
    with transaction.atomic():
        lock("upload", upload_id)
        upload = Upload.objects.select_related("user").filter(pk=upload_id).first()
        if upload is None or not upload.is_busy:
            return
        with translation.override(upload.language):
            _attempt(upload)
        upload.save()
    cache.delete(upload.progress_key)
    if upload.status == Upload.Status.DONE:
        default_storage.delete(upload.stored_name)
        if upload.result["new"] or upload.result["revised"]:
            recheck_holds(by=upload.user)


def _instruct(upload: Upload, by: User, allowed: list[Upload.Status], **changes: Any) -> None:
    waiting = Upload.objects.filter(pk=upload.pk, status__in=allowed)
    if not waiting.update(user=by, language=_language(), **changes):
        raise Refused(_("This file is being handled already."))
    _queue(upload)


def _language() -> str:
    return translation.get_language() or settings.LANGUAGE_CODE


def _queue(upload: Upload) -> None:
    from portal.office.tasks import process_upload  # The task in turn calls this module.

    transaction.on_commit(lambda: process_upload.delay(str(upload.pk)))


def _attempt(upload: Upload) -> None:
    is_preview, upload.status = upload.status == Upload.Status.PREVIEWING, Upload.Status.REFUSED
    try:
        with transaction.atomic():
            report = _preview(upload) if is_preview else _read(upload, dry_run=False)
    except Ambiguous as question:
        asked = _COMMAND_LINE_ADVICE.sub("", question.question)
        upload.result = {"question": asked, "option": question.option, "choices": question.choices}
    except Refused as refusal:
        upload.result = {"reasons": refusal.reasons}
    except (OperationalError, InterfaceError):
        raise  # The database went away. That is not the file's fault, so the task is tried again.
    except Exception:
        logger.exception("Could not import upload %s", upload.pk)
        upload.result = {
            "reasons": [_("An unexpected error occurred; the server's log has the details. Nothing was stored.")]
        }
    else:
        upload.status = Upload.Status.READY if is_preview else Upload.Status.DONE
        upload.result, upload.entry_id = _summary(report), report.entry.pk


def _preview(upload: Upload) -> Report:
    upload.sample, upload.is_correction = first_rows(upload), False
    try:
        return _read(upload, dry_run=True)
    except NeedsCorrection:
        upload.is_correction = True
        return _read(upload, dry_run=True)


def _read(upload: Upload, *, dry_run: bool) -> Report:
    with default_storage.open(upload.stored_name) as file:
        return import_file(
            kind=upload.kind,
            file=file,
            name=upload.file_name,
            by=upload.user,
            options=upload.options,
            mapping=upload.mapping,
            save_as="" if dry_run else upload.save_as,
            correct=upload.is_correction,
            dry_run=dry_run,
            progress=_progress_writer(upload),
        )


def _progress_writer(upload: Upload) -> Progress:
    def write(done: int, total: int) -> None:
        if total and (percent := 100 * done // total) != percent_done(upload):
            cache.set(upload.progress_key, percent)

    return write


def _summary(report: Report) -> dict[str, Any]:
    entry = report.entry
    return {
        **{name: getattr(entry, name) for name in ("new", "revised", "unchanged")},
        "period": f"{day_text(entry.first_date)} – {day_text(entry.last_date)}" if entry.first_date else "",
        "notes": report.notes[: 5 * _LISTED],
        "totals": [(str(label), value) for label, value in report.totals],
        "findings": [str(finding) for finding in report.findings[:_LISTED]],
        "finding_count": len(report.findings),
        "corrections": [(each.pk, each.number, each.customer.name) for each in report.corrections[:_LISTED]],
        "correction_count": len(report.corrections),
    }
