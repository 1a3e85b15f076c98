from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from contracts.models import Curtailment, Supply


def curtailments_on(supply: Supply, day: date) -> QuerySet[Curtailment]:
    """The markets on which the connection may be curtailed. An agreement ends with the supply."""
    agreed = supply.curtailments.filter(start_date__lte=day).exclude(end_date__lt=day)
    return agreed if day in supply.period else agreed.none()


def strike_price_on(supply: Supply, day: date) -> Decimal | None:
    agreement = curtailments_on(supply, day).filter(market=Curtailment.Market.DAY_AHEAD).first()
    return agreement.strike_price if agreement else None
