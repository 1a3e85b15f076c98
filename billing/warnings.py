"""Reasons for a person to look at a draft before it is issued. billing.wording puts them into words."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from billing.assessment import Assessment, Conditions
from billing.rating.difference import Difference
from core.money import ZERO
from core.periods import Period

DraftWarning = dict[str, Any]

_MONTHS_COMPARED = 3


def draft_warnings(assessment: Assessment, conditions: Conditions) -> Iterator[DraftWarning]:
    limits, differences = conditions.settings, assessment.differences
    net = sum((difference.amount for difference in differences), ZERO)
    if conditions.today < assessment.snapshot.until:
        yield {"code": "month_not_ended", "month": assessment.month}

    earlier = _earlier_months(assessment)
    # A draft that only corrects says nothing about a month's usual size.
    if earlier and any(
        difference.owed.period.end > assessment.month and not difference.invoiced for difference in differences
    ):
        nearest = min(earlier, key=lambda amount: abs(net - amount))
        if abs(net - nearest) > max(limits.deviation_amount, abs(nearest) * limits.deviation_percent / 100):
            yield {"code": "deviation", "net": net, "usual": nearest}
    if net < -limits.credit_amount and not any(amount < 0 for amount in earlier):
        yield {"code": "credit", "net": net}

    if (estimated := sum((abs(d.amount) for d in differences if d.owed.estimated), ZERO)) > limits.estimated_amount:
        yield {"code": "estimated", "amount": estimated}
    if (corrected := sum((abs(d.amount) for d in differences if _is_correction(d)), ZERO)) > limits.correction_amount:
        yield {"code": "correction", "amount": corrected}
    if eans := _without_power_of_attorney(assessment):
        yield {"code": "power_of_attorney", "eans": eans}
    if eans := _small_and_yearly_beside_monthly(assessment):
        yield {"code": "mixed_rhythm", "eans": eans}


def _earlier_months(assessment: Assessment) -> list[Decimal]:
    """The net amounts of the last few invoiced months, and of the same month a year ago."""
    totals: defaultdict[date, Decimal] = defaultdict(Decimal)
    for id_, (month, net) in assessment.documents.standing.items():
        if month < assessment.month and id_ not in assessment.documents.gvo_settlements:
            totals[month] += net
    year_ago = assessment.month.replace(year=assessment.month.year - 1)
    return [totals[month] for month in sorted({*sorted(totals)[-_MONTHS_COMPARED:], year_ago} & set(totals))]


def _is_correction(difference: Difference) -> bool:
    """A deducted advance is what a settlement is for."""
    return difference.invoiced is not None and difference.owed.component not in ("advance", "tax_advance")


def _without_power_of_attorney(assessment: Assessment) -> list[str]:
    records = assessment.records
    marktvast = {row["id"] for row in records.contracts if row["product"] == "marktvast"}
    small = {row["supply_id"] for row in records.settings if row["size"] == "small"}
    billed = small & {difference.owed.supply_id for difference in assessment.differences}
    return sorted(
        row["connection__ean"]
        for row in records.supplies
        if row["id"] in billed
        and row["contract_id"] in marktvast
        and not (row["power_of_attorney_date"] and row["waiver_date"])
    )


def _small_and_yearly_beside_monthly(assessment: Assessment) -> list[str]:
    """DuurzaamPlus bills small connections monthly only if all of the customer's small connections can be."""
    records, month = assessment.records, Period.month(assessment.month)
    settings = {row["supply_id"]: row for row in records.settings if row["valid_from"] < month.end}
    duurzaamplus = {row["id"] for row in records.contracts if row["product"] == "duurzaamplus"}
    small = [
        (row, settings[row["id"]]["metering"] == "yearly")
        for row in records.supplies
        if row["id"] in settings
        and settings[row["id"]]["size"] == "small"
        and (row["end_date"] or date.max) >= month.start
    ]
    if any(row["contract_id"] in duurzaamplus and not is_yearly for row, is_yearly in small):
        return sorted(row["connection__ean"] for row, is_yearly in small if is_yearly)
    return []
