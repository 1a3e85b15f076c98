"""Who has a GvO year, and which years are due. These read no meter data, so they are quick for any portfolio."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from django.db.models import Q, QuerySet

from contracts.models import Customer, Supply, Terms
from core.periods import Period
from gvo.models import Certificate, GvoSettings, Movement


@dataclass(frozen=True)
class DueYear:
    """A year that has ended and is not closed."""

    customer: Customer
    year: int
    deadline: date
    days_left: int
    is_reopened: bool
    # Reopened, or within the days of warning before its deadline, or past it.
    is_urgent: bool


def customer_years(customer_id: int, *, today: date) -> list[int]:
    """Up to this year, the latest first."""
    return sorted({year for _id, year in _years(today.year, customer_id=customer_id)}, reverse=True)


def all_years(*, today: date) -> list[int]:
    return sorted({year for _id, year in _years(today.year)}, reverse=True)


def customers_in(year: int) -> QuerySet[Customer]:
    """Also those who merely have GvOs issued or cancelled for it, so that a missing GvO price comes to light."""
    issued = Q(kind=Movement.Kind.ISSUED, production_month__year=year)
    moved = Movement.objects.standing().filter(issued | Q(kind=Movement.Kind.CANCELLED, delivery_year=year))
    priced = {id_ for id_, other in _years(year) if other == year}
    return Customer.objects.filter(Q(pk__in=priced) | Q(pk__in=moved.values("customer_id")))


def due_years(*, today: date) -> list[DueYear]:
    """The nearest deadline first."""
    settings = GvoSettings.load()
    latest = Certificate.objects.filter(successor__isnull=True).values_list("customer_id", "year", "reopened_at")
    reopened = {(customer_id, year): at is not None for customer_id, year, at in latest}
    due = {key for key in _years(today.year - 1) if reopened.get(key, True)}
    customers, found = Customer.objects.in_bulk({customer_id for customer_id, _year in due}), []
    for customer_id, year in due:
        deadline, again = settings.deadline(year), (customer_id, year) in reopened
        days = (deadline - today).days
        found.append(
            DueYear(customers[customer_id], year, deadline, days, again, again or days <= settings.warning_days)
        )
    return sorted(found, key=lambda each: (each.deadline, each.customer.number))


def _years(last_year: int, **of_customer: int) -> Iterator[tuple[int, int]]:
    """Customer id and year, with repeats: where supply has a GvO price within its contract, or a certificate."""
    certificates = Certificate.objects.filter(year__lte=last_year, **of_customer)
    yield from certificates.values_list("customer_id", "year")
    priced = Terms.objects.filter(gvo_price__isnull=False, **{f"contract__{k}": v for k, v in of_customer.items()})
    contract_ids = priced.values("contract_id")
    versions = defaultdict(list)
    terms = Terms.objects.filter(contract_id__in=contract_ids).order_by("valid_from")
    for contract_id, start, price in terms.values_list("contract_id", "valid_from", "gvo_price"):
        versions[contract_id].append((start, price))
    supplies = Supply.objects.filter(contract_id__in=contract_ids, connection__commodity="electricity")
    columns = ("contract__customer_id", "contract_id", "start_date", "end_date", "contract__end_date", "billed_from")
    for customer_id, contract_id, first, last, contract_last, billed_from in supplies.values_list(*columns):
        # A year that another system invoiced from start to end was also closed there.
        first = max(first, Period.year(billed_from.year).start) if billed_from else first
        supplied = Period.inclusive(first, min(last or date.max, contract_last))
        for (start, price), (end, _next) in pairwise([*versions[contract_id], (date.max, None)]):
            if price is not None and (days := supplied.overlap(Period(start, end))):
                yield from ((customer_id, year) for year in range(days.start.year, min(days.last.year, last_year) + 1))
