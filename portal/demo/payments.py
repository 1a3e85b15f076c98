"""How the demo's customers pay: by direct debit or transfer, and nearly always on time."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.delivery.models import Mail
from billing.receivables.models import Batch, OpenItem
from billing.receivables.models.sepa import Scheme
from billing.receivables.operations.batches import create_collections, create_payout, mark_submitted
from billing.receivables.operations.mandates import add_mandate, decide_payout_account, propose_payout_account
from billing.receivables.operations.payments import book_as_other
from billing.receivables.operations.reminders import send_reminders
from billing.receivables.queries.work import unmatched_payments
from contracts.models import Customer
from core.periods import DAY
from portal.demo.bank import Movement, account_of, deliver_statement
from portal.demo.stage import FINAL_DAY, Stage

_MANDATES = {"K1002": Scheme.B2B, "K1003": Scheme.CORE, "K1004": Scheme.CORE, "K1009": Scheme.CORE}
# This customer's direct debit bounces in this month. After a reminder it pays by transfer.
_BOUNCE = ("K1004", date(2026, 9, 1))
# By customer, the day from which its invoices stay unpaid.
_STOPS_PAYING = {"K1007": date(2026, 10, 1), "K1008": date(2026, 6, 1)}


def play_month(stage: Stage) -> None:
    """Settles the invoices that were issued at the start of the month."""
    stage.go_to(stage.month.replace(day=16))
    _sign_up_new_customers(stage)
    send_reminders(by=stage.clerk, send=False)
    batches = create_collections(through=stage.days.last, by=stage.clerk)
    if payout := create_payout(by=stage.clerk):
        batches.append(payout)
    for batch in batches:
        mark_submitted(batch=batch, by=stage.clerk)
    stage.go_to(stage.month.replace(day=28))
    charges = Movement(stage.today, Decimal("-21.50"), "/NAME/Testbank/REMI/Kosten betalingsverkeer")
    deliver_statement(stage, [*_batch_movements(stage, batches), *_transfers(stage), charges])
    for line in unmatched_payments():
        book_as_other(line=line, reason="Bankkosten", by=stage.clerk)


def _sign_up_new_customers(stage: Stage) -> None:
    for customer in Customer.objects.filter(payout_accounts=None):
        details = {"iban": account_of(customer.number), "holder": customer.name}
        if scheme := _MANDATES.get(customer.number):
            add_mandate(customer=customer, signed_date=stage.today, scheme=scheme, by=stage.clerk, **details)
        else:
            propose_payout_account(customer=customer, by=stage.clerk, **details)
        decide_payout_account(account=customer.payout_accounts.get(), approve=True, by=stage.approver)


def _batch_movements(stage: Stage, batches: list[Batch]) -> Iterator[Movement]:
    for batch in batches:
        amount = batch.total if batch.kind == Batch.Kind.COLLECTION else -batch.total
        yield Movement(
            batch.execution_date, amount, f"/PREF/{batch.reference}//REMI/USTD//TOTAAL {batch.count} POSTEN/"
        )
        if stage.month == _BOUNCE[1]:
            for member in batch.items.filter(item__customer__number=_BOUNCE[0], amount__gt=0):
                words = f"/RTRN/AM04//EREF/{member.end_to_end_id}//CNTP/{member.iban}//{member.holder}/"
                yield Movement(batch.execution_date + 3 * DAY, -member.amount, words)


def _transfers(stage: Stage) -> Iterator[Movement]:
    for item in OpenItem.objects.outside_batches().filter(open_amount__gt=0).select_related("customer"):
        if item.item_date < _STOPS_PAYING.get(item.customer.number, date.max):
            day = stage.month.replace(day=17 + item.pk % 3)
            yield _transfer(item.customer, day, item.open_amount, f"Factuur {item.number}")


def _transfer(customer: Customer, day: date, amount: Decimal, text: str) -> Movement:
    return Movement(day, amount, f"/IBAN/{account_of(customer.number)}/NAME/{customer.name}/REMI/{text}")


def leave_work(stage: Stage) -> None:
    """On the demo's last day: a payment to match, batches for the bank and an IBAN to approve."""
    stage.go_to(FINAL_DAY - DAY)
    latest = OpenItem.objects.filter(open_amount__gt=0, direct_debit=False, item_date__gte=stage.month)
    movements = []
    if item := latest.filter(customer__number="K1006").first():
        movements.append(_transfer(item.customer, stage.today, item.open_amount, "Energy November"))
    if item := latest.filter(customer__number="K1005").first():
        movements.append(_transfer(item.customer, stage.today, item.open_amount, item.number))
    deliver_statement(stage, movements)
    create_collections(through=FINAL_DAY + 7 * DAY, by=stage.clerk)
    hall = Customer.objects.get(number="K1005")
    propose_payout_account(customer=hall, iban=account_of(hall.number, 1), holder=hall.name, by=stage.clerk)
    Mail.objects.filter(status=Mail.Status.QUEUED).update(status=Mail.Status.WITHHELD)
