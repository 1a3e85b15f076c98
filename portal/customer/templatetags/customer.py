from decimal import Decimal
from html import escape
from typing import Any

from django import template
from django.template import RequestContext
from django.utils.formats import date_format
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.documents import text
from billing.documents.wording.corrections import correction_of
from billing.documents.wording.labels import line_label
from billing.models import InvoiceLine
from billing.receivables.queries.balances import PaymentStatus
from core import formats
from core.periods import Period
from portal.customer.selection import Selection
from portal.customer.tenant import Tenant
from portal.templatetags.ui import badge

register = template.Library()
register.filter("line_label", line_label)
register.filter("quantity", text.quantity)
register.filter("price", text.price)
register.filter("unsigned", lambda amount: abs(amount))


@register.simple_tag(takes_context=True)
def portal_url(context: RequestContext, route: str, *args: object, **query: object) -> str:
    tenant: Tenant = getattr(context.request, "tenant")  # noqa: B009
    return tenant.url(route, *args, **query)


@register.simple_tag
def site_options(selection: Selection) -> str:
    """Written out here because a template loop is slow over hundreds of connections."""
    options = (
        f'<option value="{escape(site.ean)}"{" selected" * (site.ean == selection.of)}>{escape(site.label)}</option>'
        for site in selection.portfolio.sites
    )
    return SafeString("".join(options))


@register.filter
def is_revision(line: InvoiceLine) -> bool:
    correction = correction_of(line)
    return correction is not None and correction.is_revision


@register.filter
def days(dated: Any) -> str:
    """A period, or anything with a first and a last day, as briefly as it can be put."""
    period = dated if isinstance(dated, Period) else Period.inclusive(dated.start_date, dated.end_date)
    if period == Period.month(period.start):
        return date_format(period.start, "F Y")
    first = date_format(period.start, "BRIEF_DAY" if period.start.year == period.last.year else "BRIEF_DATE")
    return f"{first} – {date_format(period.last, 'BRIEF_DATE')}"


@register.simple_tag
def payment_badge(status: str) -> str:
    tones = {"overdue": "bad", "open": "warn", "collecting": "info", "credit": "info", "paid": "good"}
    return badge(str(PaymentStatus(status).label), tones.get(status, ""))


@register.simple_tag
def difference(saving: Decimal) -> str:
    amount = {"amount": formats.euro(abs(saving), 0)}
    if abs(saving) < Decimal("0.5"):
        return badge(_("The same"))
    return badge(_("%(amount)s less") % amount, "good") if saving > 0 else badge(_("%(amount)s more") % amount, "warn")


@register.filter
def against(now: int | None, before: int | None) -> str:
    if not before or now is None:
        return ""
    change = Decimal(now - before) * 100 / before
    size = {"change": f"{formats.number(abs(change), 1)}%"}
    if abs(change) < Decimal("0.05"):
        return _("The same as a year earlier")
    return (_("%(change)s more than a year earlier") if change > 0 else _("%(change)s less than a year earlier")) % size
