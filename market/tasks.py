import logging

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from market.entsoe_api import Unavailable
from market.operations.fetching import fetch_missing_prices

logger = logging.getLogger(__name__)


# After 3, 6, 12 and 24 minutes: the later tries outlast the ten minutes for which ENTSO-E bans a busy client.
@shared_task(autoretry_for=(Unavailable,), max_retries=4, retry_backoff=180, retry_backoff_max=1500, retry_jitter=False)
def fetch_power_prices() -> None:
    if not settings.KWARTIER_ENTSOE_TOKEN:
        return
    today = timezone.localdate()
    if overdue := [day for day in fetch_missing_prices(today=today) if day <= today]:
        logger.warning("ENTSO-E has no prices for %d days, the first being %s", len(overdue), overdue[0])
