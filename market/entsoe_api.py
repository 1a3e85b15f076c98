"""Asking the ENTSO-E Transparency Platform for Dutch day-ahead prices."""

from datetime import UTC, date
from http import HTTPStatus
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import urlopen

from django.conf import settings
from django.utils.translation import gettext as _

from core.dutch_calendar import first_quarter, quarter_start
from core.errors import Refused
from core.periods import Period
from core.tables import limits
from market.readers.entsoe import DAY_AHEAD, DUTCH_ZONE, PRICE_DOCUMENT


class Unavailable(Refused):
    """The platform did not answer, or asked us to come back later."""


def request_prices(period: Period) -> bytes:
    """The reply as it came: a price document, or an acknowledgement that gives the reason for none."""
    query = {
        "documentType": PRICE_DOCUMENT,
        "contract_MarketAgreement.type": DAY_AHEAD,
        "in_Domain": DUTCH_ZONE,
        "out_Domain": DUTCH_ZONE,
        "periodStart": _moment(period.start),
        "periodEnd": _moment(period.end),
        "securityToken": settings.KWARTIER_ENTSOE_TOKEN,
    }
    # The address holds the token, so no error that might quote it is passed on.
    try:
        return _get(f"{settings.KWARTIER_ENTSOE_URL}?{urlencode(query)}")
    except (OSError, HTTPException) as error:
        cause = type(getattr(error, "reason", error)).__name__
    raise Unavailable(_("ENTSO-E is not available (%(cause)s).") % {"cause": cause})


def _get(url: str) -> bytes:
    try:
        reply = urlopen(url, timeout=settings.KWARTIER_ENTSOE_TIMEOUT)
    except HTTPError as error:
        reply = error
    with reply:
        if reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise Refused(_("ENTSO-E does not accept the token in KWARTIER_ENTSOE_TOKEN."))
        if reply.status not in (HTTPStatus.OK, HTTPStatus.BAD_REQUEST):
            raise Unavailable(_("ENTSO-E is not available (%(cause)s).") % {"cause": f"HTTP {reply.status}"})
        content: bytes = reply.read(limits.DOCUMENT_BYTES + 1)
        if len(content) < min(int(reply.headers.get("Content-Length") or 0), limits.DOCUMENT_BYTES):
            raise ConnectionResetError
        return content


def _moment(day: date) -> str:
    return f"{quarter_start(first_quarter(day)).astimezone(UTC):%Y%m%d%H%M}"
