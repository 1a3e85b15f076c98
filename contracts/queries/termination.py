"""What ending a contract early costs, with the workings. Staff decide what is charged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache

from django.utils.translation import gettext as _

from contracts.dossier.load import load_dossier
from contracts.dossier.parts import ContractPart, SupplyPart
from contracts.models import Contract, FixedPrice, ProcurementPeriod, Product, Supply, SupplySettings, Terms
from contracts.products import needed_terms, registers_of
from contracts.queries.notice import term_end_on
from contracts.queries.procurement import index_progress, procurement_period
from contracts.values import field_of
from contracts.versions import in_force
from core import formats
from core.dutch_calendar import NORMAL_HOURS, normal_mask, quarter_count, slots_in_month
from core.indices import off_peak_index, unit_price
from core.money import ZERO, cents, rounded
from core.periods import DAY, Period, month_start
from market.models import DayPrice

# An older settlement price is not "today's", whatever holidays came between.
FUTURES_VALID_DAYS = 14
_FUTURE_OF = {"normal": "power_peak", "off_peak": "power_base", "single": "power_base", "gas": "ttf"}


@dataclass(frozen=True)
class FeeLine:
    ean: str
    register: str
    period: Period
    volume: Decimal
    # Per kWh or Nm³. For a missed margin it is the markup; otherwise it is `tariff` less `market_price`.
    unit_price: Decimal
    tariff: Decimal | None = None
    market_price: Decimal | None = None

    @property
    def is_missed_margin(self) -> bool:
        return self.tariff is None

    @property
    def amount(self) -> Decimal:
        return cents(self.volume * self.unit_price)

    def __str__(self) -> str:
        if self.is_missed_margin:
            price = _("markup %(markup)s") % {"markup": formats.euro(self.unit_price, 6)}
        else:
            prices = {"tariff": formats.euro(self.tariff, 6), "market": formats.euro(self.market_price, 6)}
            price = _("(tariff %(tariff)s − futures price %(market)s)") % prices
        register = str(field_of(FixedPrice, self.register).verbose_name).partition(" (")[0]
        volume = f"{formats.number(self.volume)} {'Nm³' if self.register == 'gas' else 'kWh'}"
        days = f"{self.period.start:%d-%m-%Y} – {self.period.last:%d-%m-%Y}"
        return f"{self.ean}, {register}, {days}: {volume} × {price} = {formats.euro(self.amount)}"


@dataclass(frozen=True)
class TerminationFee:
    lines: list[FeeLine] = field(default_factory=list)
    # Why a part cannot be computed.
    unknown: list[str] = field(default_factory=list)

    @property
    def missed_margin(self) -> Decimal:
        """For MarktVast years whose procurement had not started. The terms prescribe this part."""
        return max(ZERO, sum((line.amount for line in self.lines if line.is_missed_margin), ZERO))

    @property
    def market_loss(self) -> Decimal:
        """For all other days. It is a guide for staff, and the legal cap for a micro-enterprise."""
        return max(ZERO, sum((line.amount for line in self.lines if not line.is_missed_margin), ZERO))

    @property
    def amount(self) -> Decimal | None:
        return None if self.unknown else cents(self.missed_margin + self.market_loss)

    def workings(self) -> list[str]:
        sentences = [*map(str, self.lines), *self.unknown]
        if sum((line.amount for line in self.lines if not line.is_missed_margin), ZERO) < 0:
            sentences.append(_("The futures price is above the tariff. That gain is not paid out."))
        return sentences


def termination_fee(
    contract: Contract, *, last_day: date, today: date, notice_date: date | None = None, supplies: Sequence[Supply] = ()
) -> TerminationFee:
    """For the given connections, or else for all that are supplied on or after `last_day`. Excludes VAT."""
    part = load_dossier(contract.customer_id).contract(contract)
    notice_date = notice_date or part.contract.notice_date or today
    given_up = Period.inclusive(last_day + DAY, term_end_on(part.contract, notice_date))
    chosen = {supply.pk for supply in supplies}
    calculation = _Calculation(part, notice_date, today)
    for member in part.supplies.values():
        leaves = member.supply.pk in chosen if chosen else (member.supply.end_date or last_day) >= last_day
        if leaves and part.contract.product != Product.DYNAMIC:
            calculation.add(member, given_up)
    return calculation.fee


class _Unknown(Exception):
    pass


class _Calculation:
    def __init__(self, part: ContractPart, notice_date: date, today: date) -> None:
        self.part, self.notice_date, self.today = part, notice_date, today
        self.product = part.contract.product
        self.fee = TerminationFee()
        self.procurement = cache(self._procurement)
        self.future = cache(self._future)
        self.index = cache(self._index)

    def add(self, member: SupplyPart, given_up: Period) -> None:
        supply = member.supply
        # An end that was agreed for later gives up only the days until then.
        agreed_end = supply.end_date if supply.end_date and supply.end_date >= given_up.start else None
        if not (days := given_up.overlap(Period.inclusive(supply.start_date, agreed_end))):
            return
        edges = [date(year, 1, 1) for year in range(days.start.year, days.end.year + 1)]
        edges += [version.valid_from for version in self.part.terms]
        edges += [version.valid_from for version in self.part.prices]
        edges += [version.valid_from for version in member.settings]
        for period in days.cut(edges):
            for register, volume in _volumes(supply, in_force(member.settings, period.start), period):
                try:
                    self.fee.lines.append(self._line(supply.connection.ean, register, period, volume))
                except _Unknown as unknown:
                    if str(unknown) not in self.fee.unknown:
                        self.fee.unknown.append(str(unknown))

    def _line(self, ean: str, register: str, period: Period, volume: Decimal) -> FeeLine:
        year, terms = period.start.year, in_force(self.part.terms, period.start)
        prices = in_force(self.part.prices, period.start) if self.part.prices else FixedPrice()
        needed = [getattr(terms, name) for name in needed_terms(self.product, terms, register)]
        if None in needed or (self.product == Product.FIXED and getattr(prices, register) is None):
            raise _Unknown(
                _("The contract has no tariff for connection %(ean)s in %(year)s.") % {"ean": ean, "year": year}
            )

        if self.product == Product.MARKTVAST and self.notice_date < self.procurement(year).start_date:
            if terms.markup_percent is None:
                return FeeLine(ean, register, period, volume, needed[0])
            markup = self._level(register, year, terms, today=True) * terms.markup_percent / 100
            return FeeLine(ean, register, period, volume, rounded(markup, 6))

        market = rounded(self._level(register, year, terms, today=True), 6)
        tariff = rounded(
            getattr(prices, register) if self.product == Product.FIXED else self._tariff(register, year, terms), 6
        )
        return FeeLine(ean, register, period, volume, tariff - market, tariff, market)

    def _tariff(self, register: str, year: int, terms: Terms) -> Decimal:
        if self.product == Product.DUURZAAMPLUS and register == "single":
            return _blend(terms, *(rounded(self._tariff(name, year, terms), 6) for name in ("normal", "off_peak")))
        index = self._level(register, year, terms, today=False)
        if terms.markup_percent is not None:
            return index * (1 + terms.markup_percent / 100)
        markup: Decimal = getattr(terms, f"markup_{register}")
        return index + markup

    def _level(self, register: str, year: int, terms: Terms, *, today: bool) -> Decimal:
        """The register's price per kWh or Nm³: at today's futures, or at the contract's index."""
        price = self.future if today else self.index
        if self.product != Product.DUURZAAMPLUS or register in ("normal", "gas"):
            return unit_price(price(_FUTURE_OF[register], year), gas=register == "gas")
        peak = price("power_peak", year)
        off_peak = off_peak_index(base=price("power_base", year), peak=peak, year=year)
        return unit_price(off_peak if register == "off_peak" else _blend(terms, peak, off_peak), gas=False)

    def _procurement(self, year: int) -> ProcurementPeriod:
        return procurement_period(self.part.contract, year)

    def _index(self, product: str, year: int) -> Decimal:
        """Fixed, or as far as it is bought. Before buying starts, today's price is the only estimate there is."""
        procurement = self.procurement(year)
        if procurement.start_date >= self.today:
            return self.future(product, year)
        progress = index_progress(procurement, product, today=self.today)
        if progress.indication is None or progress.gaps:
            raise _Unknown(_("The prices of procurement period %(period)s are incomplete.") % {"period": procurement})
        return progress.indication

    def _future(self, product: str, year: int) -> Decimal:
        """A calendar year is no longer traded once it has begun. The nearest year that is stands in for it."""
        traded_year = max(year, self.today.year + 1)
        recent = DayPrice.objects.filter(
            is_current=True,
            product=product,
            delivery_year__in=(year, traded_year),
            date__range=(self.today - DAY * FUTURES_VALID_DAYS, self.today),
        )
        if latest := recent.order_by("delivery_year", "-date").first():
            return latest.price
        details = {"product": DayPrice.Product(product).label, "year": traded_year}
        raise _Unknown(_("There is no recent futures price for %(product)s Cal-%(year)s.") % details)


def _blend(terms: Terms, normal: Decimal, off_peak: Decimal) -> Decimal:
    assert terms.single_normal_share is not None
    return terms.single_normal_share * normal + (1 - terms.single_normal_share) * off_peak


def _volumes(supply: Supply, settings: SupplySettings, period: Period) -> Iterator[tuple[str, Decimal]]:
    """The contracted volume by days, and over two registers by their hours."""
    volume = rounded(settings.annual_volume * period.days / Period.year(period.start.year).days, 3)
    registers = registers_of(supply.connection.commodity, settings)
    if len(registers) == 1:
        yield registers[0], volume
        return
    hours = next(scheme for scheme in NORMAL_HOURS if scheme == settings.hours)
    quarters = sum(
        int(normal_mask(month_start(part.start), hours)[slots_in_month(part)].sum()) for part in period.months()
    )
    normal = rounded(volume * quarters / quarter_count(period), 3)
    yield from (("normal", normal), ("off_peak", volume - normal))
