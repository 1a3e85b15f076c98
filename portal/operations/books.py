"""Every invariant, held against the live data. Nothing is repaired: a fault needs a person."""

import logging
from collections.abc import Callable, Iterator

from django.conf import settings
from django.core.mail import send_mail
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from billing.documents.archive import document_faults
from billing.receivables.checks import receivable_faults
from billing.verification import verify_invoices
from contracts.models import Supplier
from core.guards import missing_guards
from core.progress import Progress, no_progress
from gvo.verification import gvo_faults
from portal.accounts.models import StaffRole, User
from portal.operations.models import BooksCheck

logger = logging.getLogger(__name__)

_FAULTS_KEPT = 200

CHECKS: dict[str, Callable[[Progress], Iterator[str]]] = {
    "guards": lambda progress: (
        f"the trigger {name} is gone; `kwartier migrate` restores it" for name in missing_guards()
    ),
    "invoices": verify_invoices,
    "documents": document_faults,
    "receivables": lambda progress: receivable_faults(),
    "GvOs": lambda progress: gvo_faults(),
}


def check_books(
    *, on_fault: Callable[[str], None] = lambda fault: None, progress: Progress = no_progress
) -> BooksCheck:
    check, count, kept = BooksCheck.objects.create(), 0, []
    with translation.override("en"):
        for name in CHECKS:
            for fault in _faults(name, progress):
                count += 1
                on_fault(line := f"{name}: {fault}")
                if count <= _FAULTS_KEPT:
                    kept.append(line)
    check.finished_at, check.fault_count, check.report = timezone.now(), count, "\n".join(kept)
    check.save()
    return check


def check_books_and_alert() -> None:
    check = check_books()
    if not check.fault_count:
        logger.info("The books are in order", extra={"check_id": check.pk})
        return
    logger.error("The books have faults", extra={"check_id": check.pk, "faults": check.fault_count})
    link = settings.KWARTIER_BASE_URL + reverse("admin:operations_bookscheck_change", args=[check.pk])
    administrators = User.objects.filter(staff_role=StaffRole.ADMINISTRATOR, is_active=True)
    send_mail(
        _("Faults in the books: %(count)s") % {"count": check.fault_count},
        f"{link}\n\n{check.report}",
        settings.KWARTIER_MAIL_FROM or Supplier.load().email,
        list(administrators.values_list("email", flat=True)),
    )


def _faults(name: str, progress: Progress) -> Iterator[str]:
    """Data so damaged that a check breaks on it is a fault too, and must not keep the other checks from running."""
    try:
        yield from CHECKS[name](progress)
    except Exception as error:
        logger.exception("Checking the %s broke off", name)
        yield f"the check broke off ({type(error).__name__}: {error})"
