"""What stands between the data and the invoices."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Count, Min
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.models import Hold, Invoice, Run
from billing.queries.readiness import supplied_in
from billing.queries.review import HAS_WARNINGS, standing_failures
from billing.queries.runs import missing_tax_years
from billing.wording import HOLD_TITLES, hold_message
from core.findings import open_findings
from core.models import Finding, Import
from core.periods import Period, add_months
from market.models import Commodity
from portal.accounts.models import StaffRole
from portal.imports.drop_folder import refused_files
from portal.office.columns import month_text
from portal.office.holds.fixes import fixable_holds, hold_fixes
from portal.office.jobs.operations import open_failures
from portal.office.models import Upload
from portal.office.pages import Link, url
from portal.office.worklist.items import MOST_PER_SOURCE, Urgency, WorkItem, each_or_summed

# One missing input can hold thousands of connections.
_SHARED_CAUSES = ("missing_index", "missing_power_price", "missing_gas_price", "missing_tax", "missing_vat")


def holds(today: date) -> Iterator[WorkItem]:
    counts = dict(Hold.objects.order_by().values_list("reason").annotate(Count("id")))
    if sum(count for reason, count in counts.items() if reason not in _SHARED_CAUSES) <= MOST_PER_SOURCE:
        for hold in fixable_holds().exclude(reason__in=_SHARED_CAUSES).order_by("month", "pk"):
            title = f"{HOLD_TITLES[hold.reason]}: {hold.customer.name}"
            target = url("holds", customer=hold.customer.number)
            yield WorkItem(Urgency.NOW, _("Holds"), title, target, hold_message(hold), links=hold_fixes(hold))
        counts = {reason: count for reason, count in counts.items() if reason in _SHARED_CAUSES}
    examples = Hold.objects.filter(reason__in=counts).order_by().values("reason").annotate(first=Min("id"))
    for hold in fixable_holds().filter(pk__in=examples.values("first")).order_by("reason"):
        count, is_shared = counts[hold.reason], hold.reason in _SHARED_CAUSES
        held = ngettext("%(count)s connection", "%(count)s connections", count) % {"count": count}
        yield WorkItem(
            Urgency.NOW,
            _("Holds"),
            f"{HOLD_TITLES[hold.reason]}: {held}",
            url("holds", reason=hold.reason),
            hold_message(hold) if is_shared else "",
            links=hold_fixes(hold) if is_shared else (),
            count=count,
        )


def failures(today: date) -> Iterator[WorkItem]:
    yield from each_or_summed(
        standing_failures().select_related("customer").order_by("-id"),
        lambda item: WorkItem(
            Urgency.NOW,
            _("Runs"),
            _("The run failed for %(customer)s") % {"customer": item.customer.name},
            url("run", item.run_id, outcome="failed"),
            item.worded_message[:300],
        ),
        url("runs"),
    )
    yield from each_or_summed(
        open_failures().defer("traceback"),
        lambda job: WorkItem(Urgency.NOW, _("Failed jobs"), job.task, url("job", job.pk), job.error[:300]),
        url("jobs"),
    )


def month_run(today: date) -> Iterator[WorkItem]:
    month = add_months(today, -1)
    if not Run.objects.filter(month__gte=month).exists() and supplied_in(Period.month(month)).exists():
        title = _("%(month)s has not been run yet") % {"month": capfirst(month_text(month))}
        yield WorkItem(Urgency.SOON, _("Runs"), title, url("month", month), action=_("Close the month"), icon="play")

    drafts = Invoice.objects.drafts().filter(kind=Invoice.Kind.INVOICE).order_by("month").values_list("month")
    for month, count, warned in drafts.annotate(count=Count("id"), warned=Count("id", filter=HAS_WARNINGS)):
        names = {"month": month_text(month), "count": warned}
        if warned:
            title = ngettext(
                "%(count)s draft for %(month)s has warnings", "%(count)s drafts for %(month)s have warnings", warned
            )
            target = url("month-drafts", month, warnings="with")
            yield WorkItem(Urgency.SOON, _("Drafts"), title % names, target, count=warned)
        if clean := count - warned:
            title = ngettext(
                "%(count)s draft for %(month)s is ready to issue",
                "%(count)s drafts for %(month)s are ready to issue",
                clean,
            )
            target = url("month-drafts", month)
            yield WorkItem(
                Urgency.SOON, _("Drafts"), title % (names | {"count": clean}), target, icon="invoice", count=clean
            )


def incoming_data(today: date) -> Iterator[WorkItem]:
    by_code = open_findings().order_by("code").values_list("code").annotate(Count("id"))
    for code, count in by_code:
        found = ngettext("%(count)s finding is open.", "%(count)s findings are open.", count) % {"count": count}
        label = Finding.Code(code).label
        yield WorkItem(
            Urgency.SOON, _("Findings"), label, url("findings", code=code), found, icon="search", count=count
        )
    if count := len(refused_files()):
        title = ngettext("%(count)s dropped file was refused", "%(count)s dropped files were refused", count)
        yield WorkItem(Urgency.NOW, _("Imports"), title % {"count": count}, url("imports"), icon="upload", count=count)
    if count := Upload.objects.filter(status=Upload.Status.READY).count():
        title = ngettext("%(count)s upload waits for confirmation", "%(count)s uploads wait for confirmation", count)
        yield WorkItem(Urgency.SOON, _("Imports"), title % {"count": count}, url("imports"), icon="upload", count=count)


def tax_years(today: date) -> Iterator[WorkItem]:
    missing = missing_tax_years(today)
    for year in sorted({year for year, _commodity in missing}):
        names = ", ".join(str(Commodity(name).label).lower() for each, name in missing if each == year)
        yield WorkItem(
            Urgency.NOW if year <= today.year else Urgency.SOON,
            _("Taxes"),
            _("The tax table for %(year)s is missing") % {"year": year},
            url("imports", kind=Import.Kind.TAXES),
            _("Without it, that year cannot be invoiced (%(commodities)s).") % {"commodities": names},
            links=[
                Link(_("Upload the tax table"), url("upload-new", kind=Import.Kind.TAXES), role=StaffRole.ADMINISTRATOR)
            ],
            due_date=date(year, 1, 1),
            icon="scales",
        )
