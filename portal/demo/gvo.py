"""The registry's side of the story: a certified 2025, an open 2026, and curtailment agreements."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal

from billing.delivery.models import Mail
from contracts.models import Curtailment, Customer, Supply
from contracts.operations.curtailment import agree_curtailment
from core.exports import csv_bytes
from core.periods import Period, add_months
from gvo.models import EmissionFactor
from gvo.operations.closing import close_year
from gvo.operations.ledger import book_lapses
from gvo.operations.reference import save_reference
from gvo.operations.registry import confirm_cancellations
from gvo.queries.position import year_position
from gvo.queries.proposals import LIST_HEADER, propose_cancellations
from portal.demo.customers import COLD_STORE, HOTEL, MUNICIPALITY, DemoCustomer
from portal.demo.sites import Site
from portal.demo.stage import Stage
from portal.imports.run import import_file

_COLUMNS = LIST_HEADER[: LIST_HEADER.index("reference") + 1]
_MWH = 1_000_000
# The registry reports each quarter, on the 25th of the month after it.
_REPORT_DAY = 25
# So that the desk has a difference to show: the registry missed this month of this site.
_OVERLOOKED = ("Gemeentewerf", date(2026, 8, 1))


def play_registry(stage: Stage) -> None:
    if stage.month.month % 3 == 1 and stage.month > date(2025, 1, 1):
        stage.go_to(stage.month.replace(day=_REPORT_DAY))
        _report_quarter(stage, Period(add_months(stage.month, -3), stage.month))
    for day, event in _EVENTS:
        if day in stage.days:
            stage.go_to(day)
            event(stage)


def _import(stage: Stage, name: str, rows: Iterable[Sequence[object]]) -> None:
    content = csv_bytes(_COLUMNS, ((stage.today, *row) for row in rows))
    import_file(kind="gvo", file=content, name=f"{name}.csv", by=stage.clerk)


def _report_quarter(stage: Stage, quarter: Period) -> None:
    owners = [each for each in (MUNICIPALITY, HOTEL) if Customer.objects.filter(number=each.number).exists()]
    rows = [
        (owner.number, site.ean, kind, quantity, "solar", "NL", month.start, None, None, reference)
        for owner in owners
        for site in owner.sites
        if site.solar_kwp
        for month in quarter.months()
        for kind, quantity, reference in _production(site, month)
        if quantity and (site.name, month.start) != _OVERLOOKED
    ]
    _import(stage, f"register-{quarter.last:%Y-%m}", rows)


def _production(site: Site, month: Period) -> list[tuple[str, int, str]]:
    """Whole MWh, with the rest carried over to the next month. Own use is taken as half of the feed-in."""
    new_year = Period.year(month.start.year).start
    before, after = (site.totals(Period(new_year, end))[1] if end > new_year else 0 for end in (month.start, month.end))
    code = f"{month.start:%y%m}-{site.number}"
    return [
        ("issued", after // _MWH - before // _MWH, f"DEMO-P-{code}"),
        ("own_use", after // (2 * _MWH) - before // (2 * _MWH), f"DEMO-E-{code}"),
    ]


def _purchase(quantity: int, technology: str, country: str, month: date, price: str) -> Sequence[object]:
    reference = f"DEMO-K-{month:%y%m}-{technology.upper()}-{country}"
    return None, None, "purchased", quantity, technology, country, month, None, Decimal(price), reference


def _close_2025(stage: Stage) -> None:
    customer = Customer.objects.get(number=MUNICIPALITY.number)
    short = year_position(customer, 2025, today=stage.today).to_buy
    _import(
        stage,
        "inkoop-2025",
        [
            _purchase(short // 9, "biomass", "NL", date(2025, 9, 1), "2.40"),
            _purchase(short // 5, "wind", "DK", date(2025, 10, 1), "1.95"),
            _purchase(short - short // 9 - short // 5, "wind", "NL", date(2025, 11, 1), "3.35"),
            _purchase(40, "wind", "NL", date(2025, 12, 1), "3.10"),
        ],
    )
    (proposal,) = propose_cancellations([year_position(customer, 2025, today=stage.today)])
    confirm_cancellations(
        customer=customer,
        year=2025,
        proposal_key=proposal.key,
        day=stage.today,
        reference="DEMO-A-2025-001",
        by=stage.clerk,
    )
    closing = close_year(customer=customer, year=2025, issue=True, by=stage.approver, today=stage.today)
    assert closing.certificate, closing.reasons
    Mail.objects.filter(kind=Mail.Kind.CERTIFICATE).update(status=Mail.Status.WITHHELD)


def _buy_ahead(stage: Stage) -> None:
    _import(stage, "inkoop-2026", [_purchase(650, "wind", "NL", date(2026, 8, 1), "3.60")])
    book_lapses(today=stage.today)


def _enter_emission_factors(stage: Stage) -> None:
    factors = {"solar": 0, "wind": 0, "biomass": 50, EmissionFactor.RESIDUAL: 450, EmissionFactor.GRID: 300}
    for kind, kg in factors.items():
        source = "Fictief cijfer voor de demo, niet voor rapportage"
        factor = EmissionFactor(year=2025, kind=kind, kg_per_mwh=Decimal(kg), source=source)
        save_reference(row=factor, by=stage.clerk)


def _supply(customer: DemoCustomer, site: Site, day: date) -> Supply:
    supplies = Supply.objects.filter(contract__customer__number=customer.number, connection__ean=site.ean)
    return supplies.filter(start_date__lte=day).latest("start_date")


def _agree_curtailment(stage: Stage) -> None:
    start = add_months(stage.month, 1)
    yard, cold_store = (
        _supply(MUNICIPALITY, MUNICIPALITY.sites[2], start),
        _supply(COLD_STORE, COLD_STORE.sites[0], start),
    )
    for supply, price in ((yard, "-10"), (cold_store, "0")):
        agree_curtailment(
            supply=supply,
            market=Curtailment.Market.DAY_AHEAD,
            start_date=start,
            strike_price=Decimal(price),
            reference="Aanvulling op het contract",
            by=stage.clerk,
        )
    agree_curtailment(
        supply=cold_store,
        market=Curtailment.Market.IMBALANCE,
        start_date=start,
        consent_date=stage.today,
        reference="Brief DEMO-26-031",
        by=stage.clerk,
    )


# Late in the month, after its other events.
_EVENTS: list[tuple[date, Callable[[Stage], None]]] = [
    (date(2026, 1, 27), _close_2025),
    (date(2026, 2, 24), _enter_emission_factors),
    (date(2026, 3, 24), _agree_curtailment),
    (date(2026, 10, 27), _buy_ahead),
]
