"""Keeping each MarktVast contract's forecast for the volume band."""

from django.db import transaction
from django.db.models import QuerySet

from billing.pricing import Pricer
from contracts.models import Contract, Product
from core.locks import lock
from core.money import rounded
from portal.office.models import BandForecast


def _with_a_band(year: int) -> QuerySet[Contract]:
    return Contract.objects.filter(product=Product.MARKTVAST, start_date__year__lte=year, end_date__year__gte=year)


def customers_with_a_band(year: int) -> list[int]:
    """Also those who had one when the forecasts were last made."""
    stored = BandForecast.objects.filter(year=year).values_list("contract__customer", flat=True)
    return sorted({*_with_a_band(year).values_list("customer_id", flat=True), *stored})


def store_forecasts(customer_id: int, year: int) -> None:
    pricer = Pricer(customer_id)
    rows = [
        BandForecast(
            contract=contract,
            commodity=forecast.commodity,
            year=year,
            contracted=forecast.contracted,
            measured=forecast.measured,
            expected=forecast.expected,
            at_this_pace=forecast.at_this_pace,
            percent=rounded(100 * forecast.expected / forecast.contracted, 1) if forecast.contracted else None,
            outside=forecast.outside,
        )
        for contract in _with_a_band(year).filter(customer_id=customer_id)
        for forecast in pricer.band_forecasts(contract.pk, year)
    ]
    with transaction.atomic():
        lock("band forecast", customer_id)
        BandForecast.objects.filter(contract__customer_id=customer_id, year=year).delete()
        BandForecast.objects.bulk_create(rows)
