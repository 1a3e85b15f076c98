"""Things a customer does or asks."""

from collections.abc import Iterator
from datetime import date

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.models import CustomerRequest
from billing.operations import self_service
from billing.operations.requests import open_request
from contracts.queries.notice import term_end_on
from contracts.queries.termination import termination_fee
from core import formats
from metering.models import Register
from metering.operations.readings import Implausible
from portal.customer.forms import AdvanceForm, NoticeForm, QuestionForm, ReadingForm, for_tenant
from portal.customer.tables import PAGE_SIZE
from portal.customer.tenant import Tenant, tenant_view
from portal.ui.forms import posted, refusals_on


@tenant_view
def requests(request: HttpRequest, tenant: Tenant) -> HttpResponse:
    asked = tenant.customer.requests.select_related("invoice", "line", "contract", "supply__connection", "created_by")
    page = Paginator(asked.defer("invoice__particulars"), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "customer/requests.html", {"page": page, "rows": [(r, list(_figures(r))) for r in page]})


def _figures(asked: CustomerRequest) -> Iterator[str]:
    days = {"date": _("Read on"), "last_day": _("Last day"), "valid_from": _("From")}
    for name, value in asked.details.items():
        if name in days:
            yield f"{days[name]}: {date_format(date.fromisoformat(value), 'j F Y')}"
        elif name in Register.values:
            yield f"{Register(name).label}: {formats.number(value)}"
        elif name == "amount":
            yield _("%(amount)s a month") % {"amount": formats.euro(value)}
        elif name == "strike_price":
            yield f"{formats.number(value, 2)} €/MWh"


@tenant_view
def reading(request: HttpRequest, tenant: Tenant, ean: str) -> HttpResponse:
    today = timezone.localdate()
    supply = tenant.current_supply(ean, today)
    registers = self_service.registers_to_read(supply, today=today)
    earlier = self_service.own_readings(tenant.supplies().filter(connection__ean=ean)).order_by("date", "-is_closing")
    last = {row.register: row for row in earlier}
    initial = {"day": min(today, supply.period.end)}
    form = for_tenant(tenant, ReadingForm(posted(request), registers=registers, last=last, initial=initial))
    if form.is_valid():
        with refusals_on(form):
            try:
                self_service.submit_reading(
                    supply=supply,
                    day=form.cleaned_data["day"],
                    positions=form.positions(),
                    confirmed="confirmed" in request.POST,
                    today=today,
                    by=tenant.user,
                )
            except Implausible:
                form.ask_to_confirm()
                raise
            messages.success(request, _("Thank you. We have stored your reading."))
            return redirect(tenant.url("connection", ean))
    return render(request, "customer/reading.html", {"supply": supply, "form": form, "registers": registers})


@tenant_view
def advance(request: HttpRequest, tenant: Tenant, ean: str) -> HttpResponse:
    today = timezone.localdate()
    supply = tenant.current_supply(ean, today)
    allowed = self_service.advance_range(supply, today=today)
    form = for_tenant(tenant, AdvanceForm(posted(request), initial={"amount": allowed and allowed.current}))
    if form.is_valid():
        with refusals_on(form):
            self_service.change_advance(supply=supply, amount=form.cleaned_data["amount"], today=today, by=tenant.user)
            messages.success(request, _("Your advance has been changed, from next month."))
            return redirect(tenant.url("connection", ean))
    return render(request, "customer/advance.html", {"supply": supply, "form": form, "allowed": allowed})


@tenant_view
def question(request: HttpRequest, tenant: Tenant, number: str, position: int) -> HttpResponse:
    line = get_object_or_404(tenant.lines(), invoice__number=number, position=position)
    form = for_tenant(tenant, QuestionForm(posted(request)))
    if form.is_valid():
        with refusals_on(form):
            kind, message = CustomerRequest.Kind.QUESTION, form.cleaned_data["message"]
            open_request(tenant.customer, kind=kind, line=line, supply=line.supply, message=message, by=tenant.user)
            messages.success(request, _("We have your question. You will find our answer here."))
            return redirect(tenant.url("requests"))
    return render(request, "customer/question.html", {"line": line, "number": number, "form": form})


@tenant_view
def notice(request: HttpRequest, tenant: Tenant, contract_id: int) -> HttpResponse:
    """The first step shows what the chosen day would cost; only the second gives notice."""
    contract, today = get_object_or_404(tenant.contracts(), pk=contract_id), timezone.localdate()
    term_end = max(term_end_on(contract, today), today)
    form = for_tenant(tenant, NoticeForm(posted(request), initial={"last_day": term_end}))
    context = {"contract": contract, "term_end": term_end, "form": form}
    if form.is_valid():
        last_day = form.cleaned_data["last_day"]
        with refusals_on(form):
            self_service.check_notice(contract, last_day=last_day, today=today)
            if request.POST.get("confirm") == last_day.isoformat():
                self_service.request_notice(contract=contract, today=today, by=tenant.user, **form.cleaned_data)
                messages.success(request, _("We have received your notice today, and will confirm it."))
                return redirect(tenant.url("requests"))
            fee = termination_fee(contract, last_day=last_day, today=today) if last_day < term_end else None
            context |= {"last_day": last_day, "fee": fee}
    return render(request, "customer/notice.html", context)
