from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import Booking
from billing.receivables.operations.items import undo_booking
from core.formats import euro
from portal.accounts.models import StaffRole, User
from portal.office.columns import DayColumn, day_text, link, with_note
from portal.office.lists import Table
from portal.office.money.base import About, ActionColumn, ItemColumn, ReasonForm
from portal.office.pages import FormPage, Link, url
from portal.ui.columns import EuroColumn, cell_class


class BookingTable(Table):
    booking_date = DayColumn(_("date"))
    kind = tables.Column(_("kind"), attrs=cell_class("wrap"))
    item = ItemColumn()
    source = tables.Column(_("against"), "pk", attrs=cell_class("wrap"))
    booked_by = tables.Column(_("who"), empty_values=(), attrs=cell_class("wide-only"))
    amount = EuroColumn(_("amount"))
    action = ActionColumn()

    def render_kind(self, record: Booking) -> str:
        if record.reverses_id:
            undone = gettext("undone")
            return with_note(f"{record.get_kind_display()} ({undone})", record.reason)
        if record.line and record.line.is_reversal:
            return with_note(gettext("Reversal"), record.line.return_reason)
        return with_note(record.get_kind_display(), record.reason)

    def render_source(self, record: Booking) -> str:
        if line := record.line:
            return link(url("bank-line", line.pk), gettext("Bank") + " " + day_text(line.booking_date))
        other = record.counterpart or getattr(record, "second_half", None)
        return link(url("item", other.item_id), other.item) if other else ""

    def render_booked_by(self, value: User | None) -> str:
        return str(value) if value else gettext("System")

    def render_action(self, record: Booking) -> str:
        is_final = record.reverses_id or hasattr(record, "reversal")
        return "" if is_final else link(url("booking-undo", record.pk), gettext("Undo"))


def booking_table(bookings: QuerySet[Booking], user: User, *, without: str) -> BookingTable:
    rows = bookings.select_related("item", "line", "booked_by", "reversal", "counterpart__item", "second_half__item")
    hidden = [without] if user.has_staff_role(StaffRole.BILLING) else [without, "action"]
    return BookingTable(rows, orderable=False, exclude=hidden, empty_text=_("Nothing is booked yet"), default="–")


class UndoBooking(About[Booking], FormPage):
    candidates = Booking.objects.all()
    title = _("Undo a booking")
    form_class = ReasonForm
    submit_label = _("Undo")
    success_message = _("The booking is undone.")

    def get_subtitle(self) -> str:
        return f"{self.row.get_kind_display()} · {day_text(self.row.booking_date)} · {euro(self.row.amount)}"

    def breadcrumbs(self) -> list[Link]:
        if self.row.line_id:
            return [Link(_("Bank line"), url("bank-line", self.row.line_id))]
        return [Link(str(self.row.item), url("item", self.row.item_id))]

    def perform(self, form: Any) -> str:
        undo_booking(booking=self.row, reason=form.cleaned_data["reason"], by=self.user)
        return self.breadcrumbs()[-1].url
