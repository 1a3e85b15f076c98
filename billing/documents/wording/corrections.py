"""What a line changes in an earlier one, and why: read from the facts and input versions of both."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.documents.text import day, price, quantity
from billing.documents.wording.energy import index_name
from billing.documents.wording.labels import is_deduction
from billing.documents.wording.parts import Correction
from billing.models import Component, Invoice, InvoiceLine
from core.formats import euro, number

_VOLUME_COMPONENTS = (Component.SUPPLY, Component.FEED_IN, Component.NETTING)
_AGREED = (Component.FIXED, Component.FEED_IN_FIXED, Component.GVO, Component.CAPACITY)
_TAXES = (Component.ENERGY_TAX, Component.ODE)


def correction_of(line: InvoiceLine) -> Correction | None:
    if (earlier := line.corrects) is None:
        return None
    settled = _settlement_reason(line, earlier)
    return Correction(
        invoice_id=earlier.invoice_id,
        invoice_number=earlier.invoice.number or "",
        is_revision=settled is None,
        billed_quantity=line.billed_quantity,
        billed_unit_price=earlier.unit_price,
        billed_amount=line.billed_amount,
        right_quantity=line.owed_quantity,
        right_amount=line.owed_amount,
        reasons=[settled % {"number": earlier.invoice.number}] if settled else _revision_reasons(line, earlier),
        sum=_("now owed %(right)s − billed earlier %(billed)s = %(difference)s")
        % {"right": euro(line.owed_amount), "billed": euro(line.billed_amount), "difference": euro(line.amount)},
    )


def _settlement_reason(line: InvoiceLine, earlier: InvoiceLine) -> str | None:
    if line.invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return _("This undoes the same line on invoice %(number)s.")
    if is_deduction(line) and not line.facts:
        return _("The advance on invoice %(number)s is deducted, now that its period is settled.")
    if line.component == Component.GVO_CREDIT and not line.detail and line.invoice.kind == Invoice.Kind.GVO_SETTLEMENT:
        return _("The provisional credit on invoice %(number)s is replaced by the year's credit.")
    was_provisional = line.component == Component.FEED_IN and "netted_with" not in earlier.facts
    if was_provisional and (line.facts.get("netted_with") or (not line.facts and _is_netted_away(line))):
        return _("Feed-in that invoice %(number)s credited is now netted against your offtake instead.")
    return None


def _is_netted_away(line: InvoiceLine) -> bool:
    """A feed-in line that netting takes back whole is named only in the facts of the netting lines beside it."""
    return (line.supply_id, line.start_date.isoformat(), line.detail) in _netted_feed_in(line.invoice)


def _netted_feed_in(invoice: Invoice) -> set[tuple[int | None, str, str]]:
    # Kept on the invoice, so that all its lines share one query.
    if "_netted_feed_in" not in vars(invoice):
        rows = invoice.lines.filter(component=Component.NETTING).values_list("supply_id", "facts")
        vars(invoice)["_netted_feed_in"] = {
            (supply_id, part["start"], part["register"])
            for supply_id, facts in rows
            for part in facts.get("netted_with", ())
        }
    netted: set[tuple[int | None, str, str]] = vars(invoice)["_netted_feed_in"]
    return netted


def _revision_reasons(line: InvoiceLine, earlier: InvoiceLine) -> list[str]:
    if not line.facts:
        if line.component in _TAXES:
            return [_("No volume falls in this bracket any more.")]
        return [_("With the data as it is now, this line is no longer owed.")]
    if not earlier.facts:
        return [_("This line was taken back earlier, and is owed again with the data as it is now.")]
    reasons = [*_volume_reasons(line, earlier), *_price_reasons(line, earlier)]
    if not reasons and _differs(line, earlier, "settings_version"):
        reasons.append(_("The connection's settings were corrected."))
    return reasons or [_("The line was recalculated with the data as it is now.")]


def _differs(line: InvoiceLine, earlier: InvoiceLine, *keys: str) -> bool:
    return any(key in line.facts and key in earlier.facts and line.facts[key] != earlier.facts[key] for key in keys)


def _figure_differs(line: InvoiceLine, earlier: InvoiceLine, key: str) -> bool:
    """As numbers: 0.5 and 0.50 are stored as different texts."""
    return _differs(line, earlier, key) and Decimal(line.facts[key] or 0) != Decimal(earlier.facts[key] or 0)


def _volume_reasons(line: InvoiceLine, earlier: InvoiceLine) -> Iterator[str]:
    if line.end_date != earlier.end_date:
        dates = {"now": day(line.end_date), "was": day(earlier.end_date)}
        yield _("The period now ends on %(now)s instead of %(was)s.") % dates
    elif earlier.is_estimated and not line.is_estimated:
        yield _("Measured values have replaced the estimate.")
    elif line.component in _VOLUME_COMPONENTS:
        yield from _metering_reasons(line, earlier)
    elif line.component in _TAXES and line.quantity:
        yield _tax_reason(line, earlier)
    elif line.component == Component.GVO_CREDIT and line.detail:
        if _differs(line, earlier, "needed", "produced", "sales"):
            yield _("The number of GvOs needed, produced or sold has changed.")
    elif line.component in (Component.GVO, Component.GVO_CREDIT, Component.VOLUME_BAND) and line.quantity:
        yield _("The volume that it is based on was revised.")
    elif _differs(line, earlier, "days_before", "days_through"):
        yield _("The number of days of supply has changed.")


def _metering_reasons(line: InvoiceLine, earlier: InvoiceLine) -> Iterator[str]:
    moved = bool(line.quantity) or _figure_differs(line, earlier, "market_value")
    if moved and _differs(line, earlier, "block_version"):
        yield _("The meter data was revised.")
    elif line.quantity and _differs(line, earlier, "meters"):
        yield _("A meter reading was revised.")
    elif _differs(line, earlier, "netted_with"):
        yield _("Other volumes in the settlement year changed, so a different volume is netted.")
    if _differs(line, earlier, "hours"):
        yield _("Other hours count as normal hours.")
    if _figure_differs(line, earlier, "gas_factor"):
        yield _("The gas conversion factor was corrected.")


def _tax_reason(line: InvoiceLine, earlier: InvoiceLine) -> str:
    if _differs(line, earlier, "days"):
        days = {"now": line.facts["days"], "was": earlier.facts["days"]}
        return _("The brackets are now scaled to %(now)s days of supply instead of %(was)s.") % days
    if _figure_differs(line, earlier, "taxed_before"):
        return _("The volume earlier in the tax period changed from %(was)s to %(now)s, which shifts the brackets.") % {
            "was": quantity(earlier.facts["taxed_before"], line.unit),
            "now": quantity(line.facts["taxed_before"], line.unit),
        }
    return _("The volume that it is based on was revised.")


def _price_reasons(line: InvoiceLine, earlier: InvoiceLine) -> Iterator[str]:
    facts, was = line.facts, earlier.facts
    if facts.get("rule") == was.get("rule") == "spot":
        if _differs(line, earlier, "prices_version") and _figure_differs(line, earlier, "market_value"):
            yield _("The day-ahead prices were revised.")
        if _figure_differs(line, earlier, "markup") or _differs(line, earlier, "hourly"):
            yield _("The terms of the contract were corrected.")
        return
    if line.unit_price == earlier.unit_price:
        return
    prices = {"was": price(earlier.unit_price, line.unit), "now": price(line.unit_price, line.unit)}
    if _figure_differs(line, earlier, "index"):
        indices = {"index": index_name(facts), "was": euro(was["index"], 3), "now": euro(facts["index"], 3)}
        yield _("The %(index)s was corrected from %(was)s to %(now)s per MWh.") % indices
        if _figure_differs(line, earlier, "markup_percent" if "markup_percent" in facts else "markup"):
            yield _("The terms of the contract were corrected.")
    elif _figure_differs(line, earlier, "capacity"):
        capacities = {"was": number(was["capacity"]), "now": number(facts["capacity"])}
        yield _("The capacity changed from %(was)s to %(now)s Nm³/h, which holds for the whole year.") % capacities
    elif "rate_version" in facts:
        yield _("The tax rate was corrected from %(was)s to %(now)s.") % prices
    elif line.component in _AGREED or facts.get("rule") == "fixed_price" or _figure_differs(line, earlier, "markup"):
        yield _("The terms of the contract were corrected: the price went from %(was)s to %(now)s.") % prices
    else:
        yield _("The price went from %(was)s to %(now)s.") % prices
