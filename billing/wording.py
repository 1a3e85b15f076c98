"""Holds and warnings as sentences that say what to do."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.models import Hold
from core.formats import euro, number
from market.models import Commodity, DayPrice
from metering.models import Register

HOLD_TITLES = {
    "no_terms": _("No terms"),
    "missing_term": _("Incomplete terms"),
    "needs_telemetry": _("No telemetry"),
    "missing_intervals": _("Interval data missing"),
    "missing_reading": _("Reading missing"),
    "falling_register": _("Reading falls"),
    "meter_exchange": _("Meter exchange incomplete"),
    "unexpected_feed_in": _("Unexpected feed-in"),
    "missing_opening": _("Opening totals missing"),
    "missing_index": _("Index not fixed"),
    "missing_power_price": _("Day-ahead prices missing"),
    "missing_gas_price": _("Gas prices missing"),
    "missing_tax": _("Tax table missing"),
    "missing_vat": _("VAT rate missing"),
    "cluster_mismatch": _("Tax cluster is mixed"),
}
_HOLDS = {
    "no_terms": _(
        "Contract %(contract)s has no terms for %(date)s. Renew it, add the next contract or end the supply."
    ),
    "missing_term": _("Contract %(contract)s lacks the term %(term)s. Add it."),
    "needs_telemetry": _("Contract %(contract)s prices by the interval, but %(ean)s is not electricity on telemetry."),
    "missing_intervals": _(
        "%(ean)s has no %(direction)s for %(count)s quarter-hours, the first at %(first)s. Import or estimate them."
    ),
    "missing_reading": _("%(ean)s has no reading for %(date)s (%(register)s). Import one or accept an estimate."),
    "falling_register": _(
        "%(ean)s (%(register)s) falls from %(before)s to %(after)s on %(date)s. "
        "Correct the reading, or record a meter exchange or a rollover."
    ),
    "meter_exchange": _(
        "The meter exchange of %(ean)s on %(date)s lacks its closing or opening reading (%(register)s)."
    ),
    "unexpected_feed_in": _(
        "%(ean)s fed in %(volume)s kWh before its first day of feed-in. Set that day, or correct the data."
    ),
    "missing_opening": _(
        "%(ean)s was billed elsewhere on %(date)s, and that volume counts. Enter opening totals or import the data."
    ),
    "missing_index": _(
        "The index %(product)s for %(year)s (%(months)s-0-12) is not fixed. "
        "Its procurement period is still running, or futures prices are missing."
    ),
    "missing_power_price": _(
        "Day-ahead prices are missing for %(count)s quarter-hours, the first at %(first)s. Import them."
    ),
    "missing_gas_price": _("The gas day index is missing for %(count)s days, the first on %(first)s. Import it."),
    "missing_tax": _("The tax table for %(year)s (%(commodity)s) is missing or incomplete. Import it."),
    "missing_vat": _("There is no VAT rate for %(date)s. Add it."),
    "cluster_mismatch": _("The connections of tax cluster %(cluster)s differ in billing rhythm or tax regime."),
}
_WARNINGS = {
    "month_not_ended": _("The month %(month)s has not ended yet."),
    "deviation": _("%(net)s is far from earlier months; the nearest was %(usual)s."),
    "credit": _("An unexpected credit of %(net)s."),
    "estimated": _("%(amount)s rests on estimated volumes."),
    "correction": _("Corrections to earlier invoices add up to %(amount)s."),
    "power_of_attorney": _("No power of attorney or waiver is on file for %(eans)s."),
    "mixed_rhythm": _("DuurzaamPlus bills small connections monthly only if all can be, but %(eans)s is read yearly."),
}
_LABELS: dict[str, Mapping[str, object]] = {
    "direction": {"offtake": _("offtake"), "feed_in": _("feed-in")},
    "register": dict(Register.choices),
    "product": dict(DayPrice.Product.choices),
    "commodity": dict(Commodity.choices),
}


def hold_title(hold: Hold) -> str:
    return str(HOLD_TITLES[hold.reason])


def hold_message(hold: Hold) -> str:
    return hold_sentence(hold.reason, hold.details)


def hold_sentence(reason: str, details: Mapping[str, Any]) -> str:
    return _HOLDS[reason] % {name: _word(name, value) for name, value in details.items()}


def warning_message(warning: Mapping[str, Any]) -> str:
    return _WARNINGS[warning["code"]] % {name: _word(name, value) for name, value in warning.items()}


def _word(name: str, value: Any) -> str:
    if name in _LABELS:
        return str(_LABELS[name].get(value, value))
    if name in ("net", "usual", "amount"):
        return euro(value)
    if name in ("before", "after", "volume", "count"):
        return number(value)
    if name == "eans":
        return ", ".join(value[:5]) + (", …" if len(value) > 5 else "")
    if name == "month":
        return str(value)[:7]
    if name in ("first", "date"):
        text = str(value)
        return (
            f"{datetime.fromisoformat(text):%d-%m-%Y %H:%M}"
            if len(text) > 10
            else f"{date.fromisoformat(text):%d-%m-%Y}"
        )
    return str(value)
