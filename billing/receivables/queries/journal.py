"""The journal, derived from documents, bank lines and bookings. None of those ever changes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from heapq import merge
from itertools import groupby
from typing import Any

from django.db.models import F, Sum
from django.utils.translation import gettext as _

from billing.models import Invoice, InvoiceLine
from billing.receivables.models import BankLine, Booking, LedgerAccount
from billing.receivables.models.ledger import Purpose
from core.money import ZERO, cents
from core.periods import Period

COLUMNS = (
    "date",
    "entry",
    "account",
    "account_name",
    "debit",
    "credit",
    "customer",
    "invoice",
    "vat_rate",
    "vat_category",
    "purpose",
    "description",
)
_NOTHING = cents(ZERO)


@dataclass(frozen=True)
class Posting:
    purpose: str
    # Positive is debit.
    amount: Decimal
    customer: str = ""
    invoice: str = ""
    vat_rate: Decimal | None = None
    vat_category: str = ""


@dataclass(frozen=True)
class JournalEntry:
    day: date
    reference: str
    description: str
    postings: list[Posting]


def journal(period: Period) -> Iterator[JournalEntry]:
    """By date. Documents count on their invoice date, which is also when their VAT is due."""
    return merge(_documents(period), _bank_lines(period), _bookings(period), key=lambda entry: entry.day)


def journal_rows(period: Period) -> Iterator[list[object]]:
    """In the order of `COLUMNS`."""
    accounts = {account.purpose: account for account in LedgerAccount.objects.all()}
    for entry in journal(period):
        for posting in entry.postings:
            account = accounts[posting.purpose]
            yield [
                *(entry.day, entry.reference, account.code, account.name),
                *(max(_NOTHING, posting.amount), max(_NOTHING, -posting.amount)),
                *(posting.customer, posting.invoice, posting.vat_rate, posting.vat_category),
                *(str(posting.purpose), entry.description),
            ]


def account_totals(period: Period) -> list[tuple[LedgerAccount, Decimal, Decimal]]:
    """Debit and credit, for each account that moved."""
    debits: defaultdict[str, Decimal] = defaultdict(Decimal)
    credits: defaultdict[str, Decimal] = defaultdict(Decimal)
    for entry in journal(period):
        for posting in entry.postings:
            (debits if posting.amount > 0 else credits)[posting.purpose] += abs(posting.amount)
    moved = LedgerAccount.objects.filter(purpose__in=[*debits, *credits])
    return [(account, debits[account.purpose], credits[account.purpose]) for account in moved]


def _documents(period: Period) -> Iterator[JournalEntry]:
    lines = InvoiceLine.objects.filter(invoice__issue_date__range=(period.start, period.last))
    sums = lines.values(
        "component",
        "vat_rate",
        "vat_category",
        day=F("invoice__issue_date"),
        number=F("invoice__number"),
        kind=F("invoice__kind"),
        total=F("invoice__total"),
        customer=F("invoice__customer__number"),
    ).annotate(net=Sum("amount"))
    ordered = sums.order_by("day", "number", "component", "vat_rate", "vat_category")
    for _number, rows in groupby(ordered.iterator(), key=lambda row: row["number"]):
        yield _document(list(rows))


def _document(rows: list[Any]) -> JournalEntry:
    head = rows[0]
    about = (head["customer"], head["number"])
    postings = [Posting(Purpose.DEBTORS, head["total"], *about)]
    nets: defaultdict[Decimal, Decimal] = defaultdict(Decimal)
    self_billed: defaultdict[Decimal, Decimal] = defaultdict(Decimal)
    for row in rows:
        postings.append(Posting(row["component"], -row["net"], *about, row["vat_rate"], row["vat_category"]))
        nets[row["vat_rate"]] += row["net"]
        if InvoiceLine(component=row["component"]).is_self_billed:
            self_billed[row["vat_rate"]] += row["net"]
    for rate, net in nets.items():
        # As on the document: VAT is rounded once per rate, and the self-billed section states its own share.
        vat, input_vat = cents(net * rate / 100), cents(self_billed[rate] * rate / 100)
        postings.append(Posting(Purpose.OUTPUT_VAT, input_vat - vat, *about, rate, "S"))
        postings.append(Posting(Purpose.INPUT_VAT, -input_vat, *about, rate, "S"))
    description = f"{Invoice.Kind(head['kind']).label} {head['number']}"
    return JournalEntry(head["day"], head["number"], description, [each for each in postings if each.amount])


def _bank_lines(period: Period) -> Iterator[JournalEntry]:
    """Money comes in on a suspense account, so the bank agrees with its statements whatever is still to match."""
    lines = BankLine.objects.filter(booking_date__range=(period.start, period.last)).exclude(amount=0)
    fields = ("pk", "booking_date", "amount", "statement__account", "name", "text")
    for pk, day, amount, account, name, text in lines.values_list(*fields).iterator():
        postings = [Posting(Purpose.BANK, amount), Posting(Purpose.UNMATCHED, -amount)]
        yield JournalEntry(day, f"BANK-{pk}", " ".join(f"{account} {name} {text}".split())[:200], postings)


def _bookings(period: Period) -> Iterator[JournalEntry]:
    bookings = Booking.objects.filter(booking_date__range=(period.start, period.last), second_half=None)
    rows = bookings.order_by("booking_date", "pk").values(
        "pk",
        "kind",
        "booking_date",
        "amount",
        "line",
        "reverses",
        "reason",
        customer=F("item__customer__number"),
        number=F("item__number"),
        other_number=F("counterpart__item__number"),
    )
    for row in rows.iterator():
        yield _booking(row)


def _booking(row: Any) -> JournalEntry:
    kind, amount, customer, number = Booking.Kind(row["kind"]), row["amount"], row["customer"], row["number"]
    if kind == Booking.Kind.OTHER:
        postings = [Posting(Purpose.UNMATCHED, amount), Posting(Purpose.OTHER, -amount)]
    elif kind == Booking.Kind.SET_OFF:
        postings = [Posting(Purpose.DEBTORS, amount, customer, row["other_number"])]
    else:
        purpose = Purpose.UNMATCHED if kind == Booking.Kind.PAYMENT else Purpose.WRITE_OFF
        postings = [Posting(purpose, amount, customer, number)]
    if customer:
        postings.append(Posting(Purpose.DEBTORS, -amount, customer, number))
    words = [
        str(kind.label),
        f"BANK-{row['line']}" if row["line"] else "",
        "(" + _("undone") + ")" if row["reverses"] else "",
        row["reason"],
    ]
    return JournalEntry(row["booking_date"], f"MEMO-{row['pk']}", " ".join(" ".join(words).split())[:200], postings)
