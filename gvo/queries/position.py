"""Where a customer's GvO year stands.

It is worked out afresh from meter data, ledger and invoices, so nothing has to report that it reopened a year.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.db.models import Q, Sum
from django.utils.translation import gettext as _
from django.utils.translation import ngettext, pgettext_lazy

from billing.inputs.digest import digest
from billing.inputs.ledger import load_documents
from billing.inputs.market import LoadedMarket
from billing.models import Invoice
from billing.models.invoices import InvoiceQuerySet
from billing.operations.gvo_settlement import gvo_differences
from billing.pricing import Pricer
from billing.rating.gvo import GvoClosing, year_credit_lines
from billing.wording import hold_sentence
from contracts.models import Customer
from core.money import ZERO
from gvo.models import Certificate, Entry, GvoSettings, Movement, WriteOff
from gvo.queries.offtake import Site, last_day, mean_terms, megawatt_hours, year_sites
from gvo.queries.years import customers_in

Kind = Movement.Kind
WH_PER_GVO = 1_000_000


class Status(models.TextChoices):
    OPEN = "open", pgettext_lazy("GvO year", "Open")
    REOPENED = "reopened", pgettext_lazy("GvO year", "Reopened")
    READY = "ready", pgettext_lazy("GvO year", "Ready to close")
    DRAFTED = "drafted", pgettext_lazy("GvO year", "Settlement drafted")
    CLOSED = "closed", pgettext_lazy("GvO year", "Closed")


def gvos_for(watt_hours: int) -> int:
    return -(-watt_hours // WH_PER_GVO)


@dataclass(frozen=True, kw_only=True)
class Position:
    """Counts are whole GvOs. Until `is_known`, they go by the offtake that is measured so far."""

    customer: Customer
    year: int
    today: date
    deadline: date
    sites: list[Site]
    # The lots issued for the year's production, and the cancellations for its offtake, lot by lot.
    own_lots: list[Movement]
    cancellations: list[Entry]
    own_use: int
    sales: tuple[tuple[int, Decimal], ...]
    lapsed: int
    written_off: int
    # What the account can still use: the year's own production, and GvOs that were bought or transferred in.
    own_held: int
    other_held: int
    small_business: bool
    # The latest one, which no longer holds unless the year is closed.
    certificate: Certificate | None

    @property
    def is_known(self) -> bool:
        return all(site.is_known for site in self.sites)

    @property
    def has_ended(self) -> bool:
        return last_day(self.sites, self.year) < self.today

    @property
    def offtake_mwh(self) -> Decimal:
        return megawatt_hours(sum(site.offtake for site in self.sites))

    @property
    def needed(self) -> int:
        return gvos_for(sum(site.offtake for site in self.sites))

    @property
    def expected(self) -> int:
        """What the whole year will need, at the contracted volume for the days not yet measured."""
        return gvos_for(sum(site.expected for site in self.sites))

    @property
    def produced(self) -> int:
        return sum(lot.quantity for lot in self.own_lots)

    @property
    def cancelled(self) -> int:
        return -sum(entry.quantity for entry in self.cancellations)

    @property
    def sold(self) -> int:
        return sum(quantity for quantity, _price in self.sales)

    @property
    def surplus(self) -> int:
        return max(self.produced - self.needed, 0)

    @property
    def to_cancel(self) -> int:
        return max(self.needed - self.cancelled, 0)

    @property
    def to_buy(self) -> int:
        """What the account lacks; the supplier's stock may hold it already."""
        return max(self.to_cancel - self.own_held - self.other_held, 0)

    @property
    def to_sell(self) -> int:
        """Before the offtake is known, only what even the expected year leaves over."""
        if all(lot.last_valid_date < self.today for lot in self.own_lots):
            return 0
        return max(self.produced - self.expected - self.sold - self.lapsed - self.written_off, 0)

    @property
    def unsellable(self) -> int:
        """The part of `to_sell` that the account no longer holds."""
        return max(self.to_sell - self.own_held, 0)

    @property
    def days_left(self) -> int:
        """Up to the deadline: 0 or less once it is missed."""
        return (self.deadline - self.today).days

    @cached_property
    def closing(self) -> GvoClosing:
        price, fee = mean_terms(self.sites)
        return GvoClosing(
            year=self.year,
            needed=self.needed,
            produced=self.produced,
            price=price,
            handling_fee=fee,
            sales=self.sales,
            small_business=self.small_business,
        )

    @property
    def credit(self) -> Decimal:
        """What the year earns the customer as it stands, in euros."""
        return ZERO - sum(line.amount for line in year_credit_lines(self.closing))

    @cached_property
    def obstacles(self) -> list[str]:
        """Why the year cannot close, in sentences."""
        return list(self._obstacles())

    @cached_property
    def basis(self) -> str:
        volumes = [(site.ean, site.period, site.offtake, site.accepted is not None) for site in self.sites]
        cancelled = [(entry.movement_id, entry.lot_id, entry.quantity) for entry in self.cancellations]
        sales = [(quantity, f"{price:.6f}") for quantity, price in self.sales]
        return digest(volumes, cancelled, [lot.pk for lot in self.own_lots], self.own_use, sales)

    @cached_property
    def is_settled(self) -> bool:
        """Whether the standing invoices hold exactly the year's credit."""
        return not any(each.amount for each in gvo_differences(load_documents(self.customer.pk), self.closing))

    @cached_property
    def draft(self) -> Invoice | None:
        return settlements(self.customer.pk, self.year).drafts().first()

    @cached_property
    def is_closed(self) -> bool:
        certificate = self.certificate
        if certificate is None or self.obstacles or certificate.basis != self.basis or not self.is_settled:
            return False
        return not (certificate.settlement_id and Invoice.objects.filter(credits=certificate.settlement_id).exists())

    @property
    def status(self) -> Status:
        if self.is_closed:
            return Status.CLOSED
        if self.obstacles:
            return Status.REOPENED if self.certificate else Status.OPEN
        return Status.DRAFTED if self.draft else Status.READY

    def _obstacles(self) -> Iterator[str]:
        # Days that lost their GvO price leave a credit to take back, so such a year can close once more.
        if not self.sites and not self.certificate:
            yield _("No connection has a GvO price in this year.")
        for site in self.sites:
            unknown = _("The offtake of %(ean)s is not known.") % {"ean": site.ean}
            if lacking := next((part.stretch for part in site.parts if not part.stretch.span.has_terms), None):
                details = {"contract": lacking.span.contract.reference, "date": lacking.period.start}
                yield f"{site.ean}: {hold_sentence('no_terms', details)}"
            elif not site.is_known and site.period.end > self.today:
                yield unknown + " " + _("The year has not ended.")
            elif not site.is_known and site.missing:
                yield f"{unknown} {hold_sentence(site.missing.reason, site.missing.details)}"
        if count := self.to_cancel:
            yield ngettext(
                "%(count)s GvO is still to be cancelled.", "%(count)s GvOs are still to be cancelled.", count
            ) % {"count": count}
        if count := self.to_sell:
            yield ngettext(
                "%(count)s GvO of the surplus is neither sold nor lapsed.",
                "%(count)s GvOs of the surplus are neither sold nor lapsed.",
                count,
            ) % {"count": count}


def settlements(customer_id: int, year: int) -> InvoiceQuerySet:
    return Invoice.objects.filter(customer_id=customer_id, kind=Invoice.Kind.GVO_SETTLEMENT, month__year=year)


def year_position(customer: Customer, year: int, *, today: date, market: LoadedMarket | None = None) -> Position:
    return position_from(Pricer(customer.pk, market=market), customer, year, today=today)


def position_from(pricer: Pricer, customer: Customer, year: int, *, today: date) -> Position:
    """For a caller that has the customer's inputs loaded already."""
    sites, scheme = year_sites(pricer, year), pricer.account.small_business
    without_price = {supply.ean for supply in pricer.account.supplies} - {site.ean for site in sites}
    production = Movement.objects.standing().filter(
        customer=customer, kind__in=[Kind.ISSUED, Kind.OWN_USE], production_month__year=year
    )
    made = [movement for movement in production.order_by("pk") if movement.ean not in without_price]
    own_lots = [movement for movement in made if movement.kind == Kind.ISSUED]
    own_ids = {lot.pk for lot in own_lots}
    entries = _standing_entries(customer, year)
    held = [entry for entry in entries if entry.holder_id == customer.pk]
    own = [entry for entry in held if entry.lot_id in own_ids]
    usable = [entry for entry in held if today <= entry.lot.last_valid_date]
    expired = sum(entry.quantity for entry in own if entry.lot.last_valid_date < today)
    written_off = WriteOff.objects.filter(customer=customer, year=year).aggregate(all=Sum("quantity"))["all"]
    return Position(
        customer=customer,
        year=year,
        today=today,
        deadline=GvoSettings.load().deadline(year),
        sites=sites,
        own_lots=own_lots,
        cancellations=[entry for entry in entries if _cancels_for(entry.movement, customer, year)],
        own_use=sum(movement.quantity for movement in made if movement.kind == Kind.OWN_USE),
        sales=tuple((-e.quantity, e.movement.price or ZERO) for e in own if e.movement.kind == Kind.SOLD),
        lapsed=expired - sum(entry.quantity for entry in own if entry.movement.kind == Kind.LAPSED),
        written_off=written_off or 0,
        own_held=sum(entry.quantity for entry in usable if entry.lot_id in own_ids),
        other_held=sum(entry.quantity for entry in usable if not is_own_production(entry.lot, customer.pk)),
        small_business=scheme is not None and last_day(sites, year) in scheme,
        certificate=Certificate.objects.filter(customer=customer, year=year, successor__isnull=True).first(),
    )


def year_positions(year: int, *, today: date, customer_ids: Collection[int] | None = None) -> Iterator[Position]:
    """Of each customer that has this GvO year, by customer number."""
    customers, market = customers_in(year), LoadedMarket()
    for customer in customers if customer_ids is None else customers.filter(pk__in=customer_ids):
        yield year_position(customer, year, today=today, market=market)


def is_own_production(lot: Movement, customer_id: int | None) -> bool:
    return lot.kind == Kind.ISSUED and customer_id is not None and lot.customer_id == customer_id


def _standing_entries(customer: Customer, year: int) -> list[Entry]:
    """All of the account's, and those that took from the supplier's stock for this year."""
    wanted = Q(holder=customer) | Q(movement__in=Movement.objects.filter(customer=customer, delivery_year=year))
    entries = Entry.objects.filter(wanted, movement__reverses__isnull=True, movement__is_reversed=False)
    return list(entries.select_related("movement", "lot").order_by("pk"))


def _cancels_for(movement: Movement, customer: Customer, year: int) -> bool:
    return (movement.kind, movement.customer_id, movement.delivery_year) == (Kind.CANCELLED, customer.pk, year)
