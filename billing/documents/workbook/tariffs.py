"""A register's tariff, from its index and markup."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from billing.documents.wording.energy import index_name
from billing.documents.workbook.formulas import Formula, formula, highest
from billing.documents.workbook.sheets import Workings
from billing.models import InvoiceLine
from core.indices import MEGAJOULES_PER_NM3, hours_and_peak_hours

Facts = Mapping[str, Any]


def tariff(workings: Workings, line: InvoiceLine) -> Formula:
    floor, unit = line.facts.get("floor"), f"€/{line.get_unit_display()}"
    agreed = _contract_tariff(workings, line.facts, Decimal(floor["contract"]) if floor else line.unit_price, unit)
    if not floor:
        return agreed
    share = workings.given(_("legal minimum, as a share of the offtake tariff"), floor["share"])
    offtake = workings.given(_("offtake tariff"), floor["offtake"], unit)
    return workings.step(_("tariff with the legal minimum"), highest(agreed, (share * offtake).rounded(6), 0), 6, unit)


def _contract_tariff(workings: Workings, facts: Facts, agreed: Decimal, unit: str) -> Formula:
    if facts["rule"] == "fixed_price":
        return workings.given(_("fixed price"), agreed, unit)
    if facts["rule"] == "weighted":
        normal, off_peak = (_contract_tariff(workings, facts[part], agreed, unit) for part in ("normal", "off_peak"))
        share = workings.given(_("share of the normal tariff"), facts["share"])
        return workings.step(_("tariff"), (share * normal + (formula(1) - share) * off_peak).rounded(6), 6, unit)
    index = _index_per_unit(workings, facts, unit)
    if facts["rule"] == "share_of_index":
        return workings.step(
            _("tariff"), (workings.given(_("share of the index"), facts["share"]) * index).rounded(6), 6, unit
        )
    if "markup_percent" in facts:
        markup = index * workings.given(_("markup"), facts["markup_percent"], "%") / 100
    else:
        markup = workings.given(_("markup"), facts["markup"], unit)
    if facts["rule"] == "index_plus_markup":
        result = (index + markup).rounded(6)
    elif facts["rule"] == "index_minus_markup":
        result = (index - markup).rounded(6)
    else:
        offtake = workings.step(_("offtake tariff"), (index + markup).rounded(6), 6, unit)
        share = workings.given(_("share of the offtake tariff"), facts["share"])
        result = highest((share * offtake).rounded(6), (index - markup).rounded(6))
    return workings.step(_("tariff"), result, 6, unit)


def _index_per_unit(workings: Workings, facts: Facts, unit: str) -> Formula:
    if facts["index_product"] == "power_off_peak":
        base = workings.given(index_name({**facts, "index_product": "power_base"}), facts["base_index"], "€/MWh")
        peak = workings.given(index_name({**facts, "index_product": "power_peak"}), facts["peak_index"], "€/MWh")
        all_hours, peak_hours = hours_and_peak_hours(facts["delivery_year"])
        hours = workings.given(_("hours in the year"), all_hours)
        of_peak = workings.given(_("peak hours in the year"), peak_hours)
        off_peak = ((base * hours - peak * of_peak) / (hours - of_peak)).rounded(3)
        index = workings.step(index_name(facts), off_peak, 3, "€/MWh")
    else:
        index = workings.given(index_name(facts), facts["index"], "€/MWh")
    per_unit = (index * MEGAJOULES_PER_NM3 / 3600).rounded(6) if facts["index_product"] == "ttf" else index / 1000
    return workings.step(_("index per unit"), per_unit, 6, unit)
