"""What a token can be allowed, and what its owner must be for that."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer
from portal.accounts.models import Membership, StaffRole, User


class Scope(models.TextChoices):
    READ_CONTRACTS = "contracts:read", _("Read customers, contracts, connections and tariffs")
    READ_METER_DATA = "meter_data:read", _("Read volumes and meter readings")
    READ_INVOICES = "invoices:read", _("Read invoices, their documents and what is open")
    READ_GVO = "gvo:read", _("Read GvOs and certificates")
    WRITE_READINGS = "readings:write", _("Submit meter readings")
    READ_IMPORTS = "imports:read", _("Read the import log")
    READ_BILLING = "billing:read", _("Read runs, holds and drafts")
    WRITE_CONTRACTS = "contracts:write", _("Import portfolios")
    WRITE_METER_DATA = "meter_data:write", _("Import meter data and profiles")
    WRITE_PRICES = "prices:write", _("Import prices")
    WRITE_GVO = "gvo:write", _("Import GvO movements")
    WRITE_PAYMENTS = "payments:write", _("Import bank statements")
    RUN_BILLING = "billing:run", _("Start billing runs")
    ISSUE_INVOICES = "invoices:issue", _("Issue invoices")
    WRITE_TAXES = "taxes:write", _("Import tax rates")


_READ = (Scope.READ_CONTRACTS, Scope.READ_METER_DATA, Scope.READ_INVOICES, Scope.READ_GVO)

_OF_MEMBERS: dict[str, tuple[Scope, ...]] = {
    Membership.Role.VIEW: _READ,
    Membership.Role.MANAGE: (*_READ, Scope.WRITE_READINGS),
}
# What each role adds to those below it.
_OF_STAFF = {
    StaffRole.VIEWER: (*_READ, Scope.READ_IMPORTS, Scope.READ_BILLING),
    StaffRole.BILLING: (
        Scope.WRITE_CONTRACTS,
        Scope.WRITE_METER_DATA,
        Scope.WRITE_PRICES,
        Scope.WRITE_GVO,
        Scope.WRITE_PAYMENTS,
        Scope.RUN_BILLING,
    ),
    StaffRole.APPROVER: (Scope.ISSUE_INVOICES,),
    StaffRole.ADMINISTRATOR: (Scope.WRITE_TAXES,),
}


def scopes_open_to(user: User, customer: Customer | None) -> list[Scope]:
    """What the user may do now: for this customer or, without one, as staff."""
    if customer is None:
        return [scope for role, scopes in _OF_STAFF.items() if user.has_staff_role(role) for scope in scopes]
    role = user.memberships.filter(customer=customer).values_list("role", flat=True).first()
    return list(_OF_MEMBERS[role]) if role and user.is_active else []
