"""When notice is due under MarktVast, and what the term becomes without it."""

from datetime import date

from dateutil.relativedelta import relativedelta
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from contracts.models import Contract, Product, Supply
from contracts.queries.procurement import procurement_period

NOTICE_MONTHS = 6


def notice_deadline(contract: Contract) -> date | None:
    """The last day on which notice prevents the next renewal. Only MarktVast renews by itself."""
    return _deadline(contract, contract.end_date) if contract.product == Product.MARKTVAST else None


def term_end_on(contract: Contract, day: date) -> date:
    """The contract's last day, with a year added for each deadline that passed before `day`."""
    agreed = end = contract.agreed_end_date or contract.end_date
    while contract.product == Product.MARKTVAST and _deadline(contract, end) < day:
        end = agreed + relativedelta(years=end.year + 1 - agreed.year)
    return end


def renewable_contracts() -> QuerySet[Contract]:
    """MarktVast contracts without notice, of which some connection stays beyond the term."""
    staying = Supply.objects.filter(Q(end_date=None) | Q(end_date__gt=F("contract__end_date")), contract=OuterRef("pk"))
    return Contract.objects.filter(Exists(staying), product=Product.MARKTVAST, notice_date=None).select_related(
        "customer"
    )


def _deadline(contract: Contract, end_date: date) -> date:
    return procurement_period(contract, end_date.year).end_date - relativedelta(months=NOTICE_MONTHS)
