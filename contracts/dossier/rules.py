"""What must hold for a customer's contracts, however they were entered."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import combinations, pairwise, product

from django.utils.translation import gettext as _

from contracts.dossier.load import load_dossier
from contracts.dossier.parts import ContractPart, Dossier, SupplyPart
from contracts.models import Contract, Customer, FixedPrice, Product, Supply, SupplySettings, Terms, TermsFields
from contracts.products import ALL_TERMS_FIELDS, TERMS_FIELDS, UNIT_MARKUPS, needed_terms, registers_of
from contracts.values import describe, field_of
from contracts.versions import spans
from core.periods import DAY, Period, add_months

_Span = tuple[Period, Supply]
_OPENING_TOTALS = [field.name for field in Supply._meta.fields if field.name.startswith("opening_")]


@dataclass(frozen=True)
class Fault:
    reference: str
    ean: str
    cause: str

    @staticmethod
    def of(supply: Supply, cause: str) -> "Fault":
        return Fault(supply.contract.reference, supply.connection.ean, cause)

    def __str__(self) -> str:
        if self.ean:
            return _("Contract %(reference)s, connection %(ean)s: %(cause)s") % vars(self)
        return _("Contract %(reference)s: %(cause)s") % vars(self) if self.reference else self.cause


def new_faults(dossier: Dossier) -> list[Fault]:
    """The faults that the unsaved changes bring in. One that was there already must not block an unrelated change."""
    faults = list(dict.fromkeys(_faults(dossier)))
    if not faults or not dossier.customer.pk:
        return faults
    known = set(_faults(load_dossier(dossier.customer.pk)))
    return [fault for fault in faults if fault not in known]


def terms_faults(product: str, terms: TermsFields) -> Iterator[str]:
    for name in ALL_TERMS_FIELDS:
        if name not in TERMS_FIELDS[product] and getattr(terms, name) != field_of(Terms, name).get_default():
            yield _("%(product)s does not have the term %(term)s.") % {
                "product": Product(product).label,
                "term": describe(Terms, name),
            }
    if terms.markup_percent is not None and any(getattr(terms, name) is not None for name in UNIT_MARKUPS):
        yield _("Give the markup either per unit or as a percentage, not both.")


def _faults(dossier: Dossier) -> Iterator[Fault]:
    yield from (Fault("", "", cause) for cause in _customer_faults(dossier.customer))
    for contract in dossier.contracts.values():
        yield from (Fault(contract.contract.reference, "", cause) for cause in _contract_faults(contract))
        for part in contract.supplies.values():
            causes = [*_supply_faults(part.supply), *_settings_faults(part), *_missing_terms(contract, part)]
            yield from (Fault.of(part.supply, cause) for cause in causes)
    yield from _cluster_faults(dossier)


def _customer_faults(customer: Customer) -> Iterator[str]:
    address = (customer.invoice_street, customer.invoice_postcode, customer.invoice_city)
    if any(address) and not all(address):
        yield _("An invoice address needs a street or PO box, a postcode and a city.")
    first, last = customer.small_business_start_date, customer.small_business_end_date
    if first and last and last < first:
        yield _("The small business scheme ends before it starts.")
    if (first or last) and not customer.small_business_scheme:
        yield _("The small business scheme has dates but is switched off.")


def _contract_faults(part: ContractPart) -> Iterator[str]:
    contract = part.contract
    if contract.end_date < contract.start_date:
        yield _("The contract ends before it starts.")
    if not part.supplies:
        yield _("A contract cannot start without its connections.")
    if contract.notice_end_date and not contract.notice_date:
        yield _("A last day after notice needs the date on which notice was received.")
    for terms in part.terms:
        yield from terms_faults(contract.product, terms)
    if part.prices and contract.product != Product.FIXED:
        yield _("Only a fixed-price contract has a list of prices.")
    for price in part.prices:
        if price.valid_from.day != 1 and price.valid_from > contract.start_date:
            yield _("A price starts on the first of a month, and %(date)s is not one.") % {"date": price.valid_from}
    for earlier, later in pairwise(part.prices):
        if _only_feed_in_changes(earlier, later) and not _starts_a_year(contract, later.valid_from):
            yield _(
                "The feed-in price changes on %(date)s, within a fixed-price period. By itself it can change only on "
                "1 January or on the contract's anniversary."
            ) % {"date": later.valid_from}


def _only_feed_in_changes(earlier: FixedPrice, later: FixedPrice) -> bool:
    same = all(getattr(earlier, name) == getattr(later, name) for name in ("normal", "off_peak", "single", "gas"))
    return same and earlier.feed_in is not None and earlier.feed_in != later.feed_in


def _starts_a_year(contract: Contract, day: date) -> bool:
    first_whole_month = add_months(contract.start_date - DAY, 1)
    return day.month in (1, contract.start_date.month, first_whole_month.month)


def _supply_faults(supply: Supply) -> Iterator[str]:
    contract = supply.contract
    if supply.end_date and supply.end_date < supply.start_date:
        yield _("Supply ends before it starts.")
    if contract.start_date <= contract.end_date and supply.start_date not in contract.period:
        yield _("Supply starts on %(date)s, outside the term of the contract.") % {"date": supply.start_date}
    if supply.connection.is_gas and supply.feed_in_since:
        yield _("A gas connection cannot feed in.")
    if not supply.billed_from and any(getattr(supply, name) is not None for name in _OPENING_TOTALS):
        yield _("Opening totals need the date from which the connection is billed here [billed_from].")
    for total in ("opening_offtake", "opening_feed_in"):
        if (getattr(supply, f"{total}_off_peak") or 0) > (getattr(supply, total) or 0):
            yield _("The off-peak part is more than the whole of the %(total)s.") % {"total": describe(Supply, total)}


def _settings_faults(part: SupplyPart) -> Iterator[str]:
    is_gas = part.supply.connection.is_gas
    for _period, settings in spans(part.settings, part.supply.period):
        has_telemetry = settings.metering == SupplySettings.Metering.TELEMETRY
        if part.supply.contract.product == Product.DYNAMIC and (is_gas or not has_telemetry):
            yield _("A dynamic contract needs an electricity connection with telemetry.")
        if is_gas and settings.registers == SupplySettings.Registers.DOUBLE:
            yield _("A gas connection has one register.")
        if is_gas and (settings.annual_feed_in or settings.runs_backwards):
            yield _("A gas connection cannot feed in.")
        if not is_gas and (settings.capacity or settings.gas_factor != 1):
            yield _("Only a gas connection has a contracted capacity or a conversion factor.")


def _missing_terms(contract: ContractPart, part: SupplyPart) -> Iterator[str]:
    """Feed-in terms may be absent: they are needed only if there is feed-in to pay for, and billing holds that."""
    supply, product = part.supply, contract.contract.product
    billed_here = Period(max(supply.start_date, supply.billed_from or date.min), supply.period.end)
    if not (billed := billed_here.overlap(contract.contract.period)):
        return
    if product == Product.FIXED and not any(price.valid_from <= billed.start for price in contract.prices):
        yield _("There are no prices for %(date)s.") % {"date": billed.start}
    for period, settings in spans(part.settings, billed):
        for register in registers_of(supply.connection.commodity, settings):
            for _part, terms in spans(contract.terms, period):
                for name in needed_terms(product, terms, register):
                    if getattr(terms, name) is None:
                        yield _("The terms lack the %(term)s.") % {"term": describe(Terms, name)}
            for _part, price in spans(contract.prices, period):
                if product == Product.FIXED and getattr(price, register) is None:
                    yield _("The prices from %(date)s lack the price for %(register)s.") % {
                        "date": price.valid_from,
                        "register": describe(FixedPrice, register),
                    }


def _settings_spans(dossier: Dossier) -> Iterator[tuple[_Span, SupplySettings]]:
    for part in dossier.supplies():
        for period, settings in spans(part.settings, part.supply.period):
            yield (period, part.supply), settings


def _first_overlap(these: list[_Span], those: list[_Span]) -> tuple[Supply, Supply] | None:
    # Many connections share a few periods, so compare those.
    for (period, supply), (other_period, other) in product(dict(these).items(), dict(those).items()):
        if period.overlap(other_period):
            return supply, other
    return None


def _cluster_faults(dossier: Dossier) -> Iterator[Fault]:
    clusters: dict[tuple[str, str], dict[tuple[int, str], list[_Span]]] = defaultdict(lambda: defaultdict(list))
    for span, settings in _settings_spans(dossier):
        if settings.tax_cluster:
            rhythm = settings.settlement_month if settings.metering == SupplySettings.Metering.YEARLY else 0
            clusters[settings.tax_cluster, span[1].connection.commodity][rhythm, settings.tax_regime].append(span)
    for (label, _commodity), kinds in clusters.items():
        for these, those in combinations(kinds.values(), 2):
            if pair := _first_overlap(these, those):
                cause = _("It is in tax cluster %(cluster)s with %(ean)s, but has another billing rhythm or regime.")
                yield Fault.of(pair[1], cause % {"cluster": label, "ean": pair[0].connection.ean})
