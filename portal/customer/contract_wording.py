"""Terms and tariffs, put for a customer."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.insights.contract import TariffRow
from billing.rating.products import PRODUCTS
from billing.rating.products.base import SpotTariff, Tariff
from contracts.models import Product, SupplySettings, Terms, TermsFields
from contracts.products import TERMS_FIELDS
from contracts.values import field_of
from core.formats import euro, number
from core.money import cents


class ShownTariff(NamedTuple):
    label: str
    only_for: str
    build_up: str
    price: str
    unit: str


def register_name(register: str) -> str:
    return {
        "normal": pgettext("tariff", "Normal"),
        "off_peak": pgettext("tariff", "Off-peak"),
        "single": pgettext("tariff", "Single"),
        "gas": _("Gas"),
    }[register]


def shown_tariffs(rows: Sequence[TariffRow]) -> list[ShownTariff]:
    """A price per interval is the same on every register, so it is shown once."""
    return list(dict.fromkeys(map(_shown, rows)))


def _shown(row: TariffRow) -> ShownTariff:
    label = _("Offtake") if row.direction == "offtake" else _("Feed-in")
    kinds = (
        f"{SupplySettings.Size(size).label}, {SupplySettings.Metering(how).label.lower()}" for size, how in row.only_for
    )
    only_for = "; ".join(sorted(set(kinds)))
    if isinstance(row.tariff, SpotTariff):
        interval = (
            _("Follows the market by the hour") if row.tariff.hourly else _("Follows the market by the quarter-hour")
        )
        return ShownTariff(label, only_for, interval, f"{_('Day-ahead')} {_signed(row.tariff.markup)}", "kWh")
    label = _("Gas") if row.register == "gas" else f"{label}, {register_name(row.register).lower()}"
    unit = "Nm³" if row.register == "gas" else "kWh"
    return ShownTariff(label, only_for, _build_up(row.tariff), euro(row.tariff.price, 6), unit)


def _signed(amount: Decimal) -> str:
    return f"{'−' if amount < 0 else '+'} {euro(abs(amount), 6)}"


def _build_up(tariff: Tariff) -> str:
    facts = tariff.facts
    if "floor" in facts:
        return _("The legal minimum")
    figures = {
        "index": euro(facts.get("index_per_unit"), 6),
        "markup": _signed(facts.get("markup", Decimal(0)) * (-1 if facts["rule"] == "index_minus_markup" else 1)),
        "share": f"{number(facts.get('share', Decimal(0)) * 100)}%",
    }
    wording = {
        "index_plus_markup": _("Index %(index)s %(markup)s markup"),
        "index_minus_markup": _("Index %(index)s %(markup)s markup"),
        "share_of_index": _("%(share)s of the index of %(index)s"),
        "share_of_offtake": _("%(share)s of the offtake tariff"),
        "weighted": _("%(share)s normal, the rest off-peak"),
    }
    return wording.get(facts["rule"], _("Fixed price")) % figures


def shown_terms(product: str, terms: TermsFields) -> Iterator[tuple[str, str]]:
    """The terms that are set or have a default. How staff handle the volume band is not among them."""
    rules = PRODUCTS[product]
    defaults = {"feed_in_fee": rules.default_feed_in_fee or None, "netting": rules.default_netting}
    hidden = {"volume_band", *(["gvo_credit", "gvo_handling_fee"] if terms.gvo_price is None else [])}
    for name in TERMS_FIELDS[Product(product)]:
        value, field = getattr(terms, name), field_of(Terms, name)
        value = defaults.get(name) if value in (None, "") else value
        if value is None or name in hidden:
            continue
        if field.choices:
            text = str(dict(field.flatchoices)[value])
        elif name.endswith("_share"):
            text = f"{number(value * 100)}%"
        else:
            text = number(value, 2) if isinstance(value, Decimal) and value == cents(value) else number(value)
        yield str(field.verbose_name), text
