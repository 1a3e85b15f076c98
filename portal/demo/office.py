from django.utils import timezone

from portal.office.band import forecasts
from portal.office.months import last_month
from portal.office.reports import unbilled


def work_out_figures() -> None:
    """What the nightly jobs would have kept for the back office."""
    year, month = timezone.localdate().year, last_month()
    for customer_id in forecasts.customers_with_a_band(year):
        forecasts.store_forecasts(customer_id, year)
    for customer_id in unbilled.customers_supplied_by(month):
        unbilled.store_unbilled(customer_id, month)
