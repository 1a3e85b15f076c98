"""The wording of a reminder, in the active language."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext as _

from billing.delivery.letters import letter
from billing.documents.payment import spaced_iban
from billing.documents.text import day
from billing.receivables.models import BatchItem, OpenItem, ReminderStep
from contracts.models import Supplier
from core.formats import euro
from core.money import ZERO


def reminder_text(items: Sequence[OpenItem], step: ReminderStep, supplier: Supplier, pay_by: date) -> tuple[str, str]:
    """The subject and the body."""
    customer = items[0].customer
    references = ", ".join(item.number or customer.number for item in items)
    figures = {
        "amount": euro(sum((item.open_amount for item in items), ZERO)),
        "date": day(pay_by),
        "iban": spaced_iban(supplier.iban),
        "name": supplier.name,
        "number": references,
    }
    paragraphs = [_opening(step.tone), "\n".join(_line(item) for item in items)]
    if BatchItem.objects.filter(item__in=items, status__in=["returned", "rejected"], amount__gt=0).exists():
        paragraphs.append(_("Our direct debit failed or was reversed."))
    paragraphs.append(
        _("Please transfer %(amount)s by %(date)s to %(iban)s in the name of %(name)s, quoting %(number)s.") % figures
    )
    if step.tone == ReminderStep.Tone.FINAL:
        paragraphs.append(_("After that date we may hand the claim over, and charge statutory interest and costs."))
    paragraphs.append(_("If you have just paid, please ignore this message. If something is wrong, let us know."))
    subject = f"{step.get_tone_display()}: {references}"
    return subject, letter(
        paragraphs, customer=customer.name, supplier=supplier.name, contact=(supplier.email, supplier.phone)
    )


def _opening(tone: str) -> str:
    if tone == ReminderStep.Tone.FRIENDLY:
        return _("It may have escaped your attention, but we have not yet received payment of the following.")
    if tone == ReminderStep.Tone.FIRM:
        return _("Despite our reminder, we have not yet received payment of the following.")
    return _("The following is still unpaid. This is our last request.")


def _line(item: OpenItem) -> str:
    figures = {"item": item, "date": day(item.due_date), "amount": euro(item.open_amount)}
    return "- " + _("%(item)s, due on %(date)s: %(amount)s open") % figures
