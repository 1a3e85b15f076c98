from argparse import ArgumentParser
from collections import Counter
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.inputs.market import LoadedMarket
from contracts.models import Customer
from core.commands import KwartierCommand
from core.formats import euro
from gvo.operations.checks import YEARS
from gvo.operations.closing import Closing, close_year
from gvo.operations.ledger import book_lapses
from gvo.queries.years import customers_in


class Command(KwartierCommand):
    help = "Settle and certify each customer whose GvO year can close. Makes drafts, unless --issue is given."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("year", metavar="YYYY")
        parser.add_argument("--issue", action="store_true", help="issue the settlements and the certificates")
        parser.add_argument("--customer", action="append", metavar="NUMBER", help="only this customer; may be repeated")

    def handle(self, *args: Any, **options: Any) -> None:
        year, today, market = _year(str(options["year"])), timezone.localdate(), LoadedMarket()
        customers, counts = _customers(year, options["customer"]), Counter[str]()
        book_lapses(today=today)
        with self.progress(f"Closing {year}") as progress:
            for done, customer in enumerate(customers, 1):
                closing = close_year(
                    customer=customer, year=year, issue=options["issue"], by=None, today=today, market=market
                )
                outcome, detail = _outcome(closing)
                counts[outcome] += 1
                if not closing.was_closed:
                    self.stdout.write(f"{outcome}: {customer.number}. {detail}")
                progress(done, len(customers))
        self.stdout.write(
            f"{year}: {counts['Closed']} closed, {counts['Closed before']} closed before, "
            f"{counts['Ready']} ready, {counts['Open']} cannot close yet."
        )


def _outcome(closing: Closing) -> tuple[str, str]:
    settlement = closing.settlement
    money = f"{settlement}: {euro(settlement.total)}." if settlement else "Nothing to settle."
    if closing.was_closed:
        return "Closed before", ""
    if closing.certificate:
        return "Closed", f"Certificate {closing.certificate}. {'Settlement ' if settlement else ''}{money}"
    if closing.reasons and not settlement:
        return "Open", " ".join(closing.reasons)
    return "Ready", " ".join([money, *(closing.reasons or ["Close it with --issue."])])


def _year(text: str) -> int:
    if text.strip() not in map(str, YEARS):
        raise CommandError(f"{text!r} is not a year. Write it as YYYY, such as 2025.")
    return int(text)


def _customers(year: int, numbers: list[str] | None) -> list[Customer]:
    if numbers is None:
        return list(customers_in(year))
    found = list(Customer.objects.filter(number__in=numbers))
    if unknown := sorted(set(numbers) - {customer.number for customer in found}):
        raise CommandError(f"Unknown customer: {', '.join(unknown)}")
    return found
