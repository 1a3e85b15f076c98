"""What a bank line that did not match by itself might be for."""

import re
from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Q, Sum
from django.utils.translation import gettext as _

from billing.receivables.models import BankLine, Batch, BatchItem, Mandate, OpenItem, PayoutAccount
from billing.receivables.references import possible_numbers
from contracts.models import Customer

_SHOWN = 10
_CONSIDERED = 200


@dataclass(frozen=True)
class Suggestion:
    item: OpenItem
    reasons: list[str]


def suggested_items(line: BankLine) -> list[Suggestion]:
    """The likeliest first."""
    still_open, amount = OpenItem.objects.open(), line.unmatched_amount
    # A reversal concerns an item that looks settled.
    plausible = OpenItem.objects.filter(amount=-amount) if line.is_reversal else still_open
    named = Q(number__in=possible_numbers(f"{line.text} | {line.end_to_end_id}"))
    words = set(re.findall(r"[\w-]+", f"{line.text} {line.text.upper()}"))
    clues = [
        (8, _("invoice number"), OpenItem.objects.filter(named)),
        (4, _("known IBAN"), plausible.filter(customer__in=_customers_with_iban(line.iban))),
        (4, _("customer number"), plausible.filter(customer__number__in=words)),
        (3, _("same amount"), plausible if line.is_reversal else still_open.filter(open_amount=amount)),
        (2, _("name"), plausible.filter(customer__in=_customers_named(line.name))),
    ]
    scores: defaultdict[OpenItem, int] = defaultdict(int)
    reasons = defaultdict(list)
    for weight, reason, items in clues:
        for item in items.select_related("customer").order_by("-id")[:_CONSIDERED]:
            scores[item] += weight
            reasons[item].append(reason)
    ranked = sorted(scores, key=lambda item: (-scores[item], item.due_date, item.pk))
    return [Suggestion(item, reasons[item]) for item in ranked[:_SHOWN]]


def suggested_batches(line: BankLine) -> list[Batch]:
    """Live batches that the line names, or that wait for just this amount."""
    live = Batch.objects.filter(items__status=BatchItem.Status.PENDING).annotate(waiting=Sum("items__amount"))
    return [
        batch
        for batch in live.defer("xml")
        if batch.waiting == line.unmatched_amount or batch.reference in f"{line.batch_reference} {line.text}".upper()
    ]


def _customers_with_iban(iban: str) -> set[int]:
    if not iban:
        return set()
    paid_before = OpenItem.objects.filter(bookings__line__iban=iban)
    sources = (Mandate.objects.filter(iban=iban), PayoutAccount.objects.filter(iban=iban), paid_before)
    return {customer for rows in sources for customer in rows.values_list("customer", flat=True)}


def _customers_named(name: str) -> list[int]:
    """Short words are left out: legal forms and particles are spelled in many ways."""
    if not (words := re.findall(r"\w{4,}", name)[:4]):
        return []
    customers = Customer.objects.filter(*(Q(name__icontains=word) for word in words))
    return list(customers.values_list("pk", flat=True)[:_SHOWN])
