from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from gvo.queries.accounts import lapsing_soon
from gvo.queries.years import due_years
from portal.office.pages import url
from portal.office.worklist.items import MOST_PER_SOURCE, Urgency, WorkItem


def gvo_years(today: date) -> Iterator[WorkItem]:
    topic, due = _("Guarantees of origin"), due_years(today=today)
    urgencies = [Urgency.NOW if e.days_left <= 0 else Urgency.SOON if e.is_urgent else Urgency.LATER for e in due]
    for each, urgency in zip(due[:MOST_PER_SOURCE], urgencies, strict=False):
        title = _("GvO year %(year)s is open again") if each.is_reopened else _("Close GvO year %(year)s")
        yield WorkItem(
            urgency,
            topic,
            title % {"year": each.year},
            url("gvo-year", each.customer.pk, each.year),
            detail=str(each.customer),
            due_date=each.deadline,
            icon="leaf",
        )
    if rest := due[MOST_PER_SOURCE:]:
        title = _("And %(count)s more")
        urgency, target = min(urgencies[MOST_PER_SOURCE:]), url("gvo", year=rest[0].year)
        yield WorkItem(urgency, topic, title % {"count": len(rest)}, target, icon="leaf", count=len(rest))


def lapsing_lots(today: date) -> Iterator[WorkItem]:
    if lots := lapsing_soon(today=today):
        quantity = sum(holding.quantity for holding in lots)
        yield WorkItem(
            Urgency.SOON,
            _("Guarantees of origin"),
            ngettext("%(count)s GvO is about to lapse", "%(count)s GvOs are about to lapse", quantity)
            % {"count": quantity},
            url("gvo-lots", show="lapsing"),
            detail=_("Cancel or sell them in time."),
            due_date=lots[0].lot.last_valid_date,
            icon="leaf",
        )
