"""The ways into a customer's portal."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_noop
from django.views.decorators.http import require_POST

from billing.models import Invoice
from contracts.models import Customer
from core.audit import record
from portal.accounts.access import staff_required, user_of
from portal.accounts.models import StaffRole
from portal.customer.tenant import VIEWING_AS


@login_required
def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if user.has_staff_role(StaffRole.VIEWER):
        return redirect("/office/")
    customers = list(user.memberships.values_list("customer_id", flat=True)[:2])
    return redirect("customer:overview", *customers) if len(customers) == 1 else redirect("customer:choose")


@login_required
def choose(request: HttpRequest) -> HttpResponse:
    memberships = user_of(request).memberships.select_related("customer").order_by("customer__name")
    return render(request, "customer/choose.html", {"memberships": memberships})


@login_required
def find_invoice(request: HttpRequest, number: str) -> HttpResponse:
    """A short address for links in mail, which cannot know the reader's customer."""
    theirs = Invoice.objects.issued().filter(customer__memberships__user=user_of(request))
    return redirect("customer:invoice", get_object_or_404(theirs, number=number).customer_id, number)


@staff_required()
def view_as(request: HttpRequest, number: str) -> HttpResponse:
    customer = get_object_or_404(Customer, number=number)
    action = gettext_noop("Viewed the portal as the customer")
    record(action, customer, by=user_of(request), customer_number=customer.number)
    request.session[VIEWING_AS] = customer.pk
    return redirect("customer:overview", customer.pk)


@require_POST
@staff_required()
def stop_viewing(request: HttpRequest) -> HttpResponse:
    request.session.pop(VIEWING_AS, None)
    return redirect("/office/")
