"""What happens without anyone asking."""

from datetime import date

from django.core.mail import send_mail
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.inputs.market import LoadedMarket
from billing.models import Invoice
from contracts.models import Customer, Supplier
from gvo.models import Certificate, GvoSettings
from gvo.operations.closing import certify_if_settled, close_year, review_year
from gvo.queries.accounts import lapsing_soon
from gvo.queries.position import settlements, year_position
from gvo.queries.years import due_years

# Older years are looked at when an invoice corrects them, and whenever their certificate is checked.
_YEARS_WATCHED = 2


def years_to_watch(*, today: date) -> list[tuple[int, int]]:
    """Customer id and year: those that are due, and the recently closed ones that a correction may have reopened."""
    closed = Certificate.objects.filter(year__gte=today.year - _YEARS_WATCHED).values_list("customer_id", "year")
    return sorted({*closed, *((due.customer.pk, due.year) for due in due_years(today=today))})


def close_if_ready(*, customer: Customer, year: int, today: date) -> None:
    last = settlements(customer.pk, year).issued().order_by("sequence").last()
    # Staff who credited a settlement would not want the same one issued again overnight.
    was_credited = last is not None and Invoice.objects.filter(credits=last).exists()
    issue = GvoSettings.load().issue_automatically and not was_credited
    close_year(customer=customer, year=year, issue=issue, by=None, today=today)
    if not issue and last and not was_credited and not Certificate.objects.filter(settlement=last).exists():
        certify_if_settled(customer=customer, year=year, by=None, today=today)


def years_touched_by(invoice: Invoice) -> list[int]:
    """The GvO years that an issued document closes, or may have reopened."""
    if invoice.kind == Invoice.Kind.GVO_SETTLEMENT:
        return [invoice.month.year]
    years = (invoice.start_date.year, invoice.end_date.year)
    certified = Certificate.objects.filter(customer_id=invoice.customer_id, year__range=years, successor__isnull=True)
    return list(certified.values_list("year", flat=True))


def follow_document(invoice: Invoice, *, today: date) -> None:
    for year in years_touched_by(invoice):
        if invoice.kind == Invoice.Kind.GVO_SETTLEMENT:
            certify_if_settled(customer=invoice.customer, year=year, by=invoice.issued_by, today=today)
        else:
            review_year(customer=invoice.customer, year=year, today=today)


def remind_staff(*, today: date) -> None:
    """One mail with the urgent years and the lots about to lapse; none if there are neither."""
    lines, market = [], LoadedMarket()
    for due in due_years(today=today):
        if (
            due.is_urgent
            and not (position := year_position(due.customer, due.year, today=today, market=market)).is_closed
        ):
            values = {"customer": due.customer, "year": due.year, "date": date_format(due.deadline, "j F Y")}
            reasons = " ".join(position.obstacles) or position.status.label
            lines.append(_("%(customer)s: close %(year)s before %(date)s.") % values + f" {reasons}")
    for holding in lapsing_soon(today=today):
        lot = holding.lot
        values = {"quantity": holding.quantity, "lot": lot.reference, "date": date_format(lot.last_valid_date, "j F Y")}
        lines.append(_("%(quantity)s MWh of lot %(lot)s can be used through %(date)s.") % values)
    if lines:
        recipient = GvoSettings.load().reminder_email or Supplier.load().email
        send_mail(_("Guarantees of origin that need attention"), "\n\n".join(lines) + "\n", None, [recipient])
