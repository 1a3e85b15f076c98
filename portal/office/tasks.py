from datetime import date

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from portal.office.band import forecasts
from portal.office.imports import uploads
from portal.office.months import last_month
from portal.office.reports import unbilled


@shared_task(autoretry_for=(OperationalError, InterfaceError), retry_backoff=True, max_retries=5)
def process_upload(upload_id: str) -> None:
    uploads.process(upload_id)


@shared_task
def discard_old_uploads() -> None:
    uploads.discard_old_uploads()


@shared_task
def forecast_bands() -> None:
    year = timezone.localdate().year
    for customer_id in forecasts.customers_with_a_band(year):
        forecast_band.delay(customer_id, year)


@shared_task
def forecast_band(customer_id: int, year: int) -> None:
    forecasts.store_forecasts(customer_id, year)


@shared_task
def value_unbilled(month: str = "") -> None:
    month = month or last_month().isoformat()
    for customer_id in unbilled.customers_supplied_by(date.fromisoformat(month)):
        value_unbilled_for.delay(customer_id, month)


@shared_task
def value_unbilled_for(customer_id: int, month: str) -> None:
    unbilled.store_unbilled(customer_id, date.fromisoformat(month))
