"""What has been delivered through a month and stands on no issued invoice."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max, Sum

from billing.models import Component, Invoice, InvoiceLine
from billing.preview import next_invoice_lines
from billing.pricing import Pricer
from billing.rating.holds import Missing
from contracts.models import Supply
from core.money import ZERO, cents
from core.periods import DAY, Period, add_months

_SHOW_DAYS_BILLED = (Component.SUPPLY, Component.FIXED)
_NOT_DELIVERED = (Component.ADVANCE, Component.MANUAL, Component.TERMINATION)


@dataclass
class Unbilled:
    """One contract's amounts, excluding VAT."""

    # What a run through the month would invoice, apart from advances.
    calculated: Decimal = ZERO
    # The days that it would leave, because they are held or wait for a yearly settlement, at the contracted volume.
    estimated: Decimal = ZERO
    # Invoiced, and not yet deducted.
    advances: Decimal = ZERO
    # The connections whose days could not be estimated either.
    unpriced: int = 0

    @property
    def balance(self) -> Decimal:
        return self.calculated + self.estimated - self.advances


def unbilled(customer_id: int, month: date) -> dict[int, Unbilled]:
    """By contract, leaving out those with nothing."""
    until = add_months(month, 1)
    supplies = list(Supply.objects.filter(contract__customer_id=customer_id, start_date__lt=until))
    found = {supply.contract_id: Unbilled() for supply in supplies}
    standing = InvoiceLine.objects.filter(invoice__in=Invoice.objects.standing().filter(customer_id=customer_id))
    per_supply = standing.order_by().values_list("supply_id")
    billed_through = dict(per_supply.filter(component__in=_SHOW_DAYS_BILLED).annotate(Max("end_date")))
    advances = dict(per_supply.filter(component=Component.ADVANCE, start_date__lt=until).annotate(Sum("amount")))

    for line in next_invoice_lines(customer_id, month):
        if line.contract_id in found and line.component not in _NOT_DELIVERED:
            found[line.contract_id].calculated += line.amount
        if line.component in _SHOW_DAYS_BILLED:
            billed_through[line.supply_id] = max(line.end_date, billed_through.get(line.supply_id, line.end_date))

    pricer = Pricer(customer_id)
    for supply in supplies:
        amounts, ours_from = found[supply.contract_id], supply.billed_from or supply.start_date
        if ours_from >= until:
            continue
        amounts.advances += advances.get(supply.pk, ZERO) + (supply.opening_advances or ZERO)
        first = billed_through[supply.pk] + DAY if supply.pk in billed_through else ours_from
        if left := supply.period.overlap(Period(first, until)):
            try:
                amounts.estimated += _estimate(pricer, supply, left)
            except Missing:
                amounts.unpriced += 1
    return {contract_id: amounts for contract_id, amounts in found.items() if amounts != Unbilled()}


def _estimate(pricer: Pricer, supply: Supply, days: Period) -> Decimal:
    amount = ZERO
    for part in days.months():
        year_cost = sum(pricer.expected_year(supply.pk, part.start).values(), ZERO)
        amount += year_cost * part.days / Period.year(part.start.year).days
    return cents(amount)
