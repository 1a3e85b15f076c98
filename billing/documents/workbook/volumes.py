"""A line's volume, from its quarter-hours or meter readings and from what was netted."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from billing.documents.text import day, days
from billing.documents.wording.labels import DETAILS
from billing.documents.workbook.formulas import Formula, highest, total
from billing.documents.workbook.quarters import Quarters
from billing.documents.workbook.sheets import Workings
from billing.models import Component, InvoiceLine


def volume(workings: Workings, quarters: Quarters, line: InvoiceLine) -> Formula:
    """Signed as on the invoice: feed-in and netting are negative."""
    facts, unit = line.facts, line.get_unit_display()
    if line.component == Component.SUPPLY:
        return _metered(workings, quarters, line, line.owed_quantity)
    netted = total(
        workings.given(
            _("netted: %(register)s, %(days)s")
            % {"register": DETAILS[part["register"]], "days": days(part["start"], part["end"])},
            part["volume"],
            unit,
        )
        for part in facts.get("netted_with", ())
    )
    if line.component == Component.NETTING:
        return -netted
    if facts.get("paid_elsewhere"):
        return netted
    metered = _metered(workings, quarters, line, Decimal(facts.get("metered", -line.owed_quantity)))
    return (netted - metered).rounded(3) if facts.get("netted_with") else -metered


def _metered(workings: Workings, quarters: Quarters, line: InvoiceLine, billed: Decimal) -> Formula:
    facts, unit = line.facts, line.get_unit_display()
    if line.pk in quarters.volumes:
        return workings.step(_("sum of the quarter-hours"), quarters.volumes[line.pk], 3, unit)
    if not facts.get("meters"):
        return workings.given(_("volume"), billed, unit)
    result = total(_through_meter(workings, meter) for meter in facts["meters"])
    if result.value < 0:
        # A meter that runs backwards: its fall is feed-in.
        result = highest(result if line.component == Component.SUPPLY else -result, 0)
    if "gas_factor" in facts:
        result = (result * workings.given(_("gas conversion factor"), facts["gas_factor"])).rounded(3)
    return workings.step(_("volume"), result, 3, unit)


def _through_meter(workings: Workings, meter: Mapping[str, Any]) -> Formula:
    opening, closing = (_reading(workings, meter[edge]) for edge in ("opening", "closing"))
    rise = closing - opening
    if "rollover" in meter:
        rise += workings.given(_("the register went through zero"), meter["rollover"])
    if Decimal(meter["factor"]) != 1:
        rise *= workings.given(_("multiplication factor"), meter["factor"])
    return rise.rounded(3)


def _reading(workings: Workings, reading: Mapping[str, Any]) -> Formula:
    label = _("estimated reading on %(date)s") if reading["estimated"] else _("reading on %(date)s")
    return workings.given(label % {"date": day(reading["date"])}, reading["position"])
