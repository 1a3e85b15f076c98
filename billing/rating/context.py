"""What every rule is handed."""

from datetime import date
from decimal import Decimal

from billing.rating.brackets import TaxTable
from billing.rating.holds import Missing
from billing.rating.inputs import Account, History
from billing.rating.lines import Component, Facts, Line, Unit, Vat
from billing.rating.market import DayAhead, Market, Series, day_ahead
from billing.rating.products.base import Quote
from billing.rating.timeline import Span, Stretch
from billing.rating.usage import Meters
from core.money import cents, from_thousandths
from core.periods import Period


class Context:
    def __init__(self, account: Account, market: Market, series: Series, history: History) -> None:
        self.account, self.market, self.series, self.history = account, market, series, history
        self.meters = Meters(account, market, series)
        self._tax_tables: dict[tuple[int, str, str], TaxTable] = {}
        self._day_ahead: dict[Period, DayAhead] = {}
        self._vat: dict[date, Vat] = {}

    def tax_table(self, year: int, commodity: str, regime: str) -> TaxTable:
        if (key := (year, commodity, regime)) not in self._tax_tables:
            self._tax_tables[key] = TaxTable(self.market, *key)
        return self._tax_tables[key]

    def day_ahead(self, period: Period) -> DayAhead:
        if (found := self._day_ahead.get(period)) is None:
            found = self._day_ahead[period] = day_ahead(self.market, self.series, period)
        return found

    def quote(self, span: Span) -> Quote:
        if not span.has_terms:
            raise Missing("no_terms", contract=span.contract.reference, date=span.period.start)
        return Quote(self.market, span.contract, span.terms, span.price, span.settings, span.period.start.year)

    def vat(self, stretch: Stretch) -> Vat:
        start = stretch.period.start
        return self._vat.get(start) or self._vat.setdefault(start, Vat(self.market.vat_percent(start)))

    def in_small_business_scheme(self, stretch: Stretch) -> bool:
        scheme = self.account.small_business
        return scheme is not None and stretch.period.start in scheme

    def line(
        self,
        stretch: Stretch,
        component: Component,
        *,
        quantity: Decimal,
        unit: Unit,
        unit_price: Decimal,
        facts: Facts,
        detail: str = "",
        amount: Decimal | None = None,
        vat: Vat | None = None,
        estimated: bool = False,
    ) -> Line:
        span = stretch.span
        return Line(
            span.contract.id,
            span.supply.id,
            component,
            detail,
            stretch.period,
            quantity,
            unit,
            unit_price,
            cents(quantity * unit_price) if amount is None else amount,
            vat or self.vat(stretch),
            {**facts, "terms_version": span.terms.version, "settings_version": span.settings.version},
            estimated,
        )

    def volume_line(
        self,
        stretch: Stretch,
        component: Component,
        thousandths: int,
        unit_price: Decimal,
        facts: Facts,
        *,
        detail: str = "",
        amount: Decimal | None = None,
        vat: Vat | None = None,
        estimated: bool = False,
    ) -> Line:
        return self.line(
            stretch,
            component,
            quantity=from_thousandths(thousandths),
            unit="Nm3" if stretch.span.is_gas else "kWh",
            unit_price=unit_price,
            facts=facts,
            detail=detail,
            amount=amount,
            vat=vat,
            estimated=estimated,
        )
