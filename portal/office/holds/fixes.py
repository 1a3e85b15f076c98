"""For each cause of a hold, the pages on which it is put right. The likeliest comes first."""

from collections.abc import Iterator
from datetime import date

from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.fields.json import KT
from django.urls import reverse
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.models import Hold
from contracts.models import Supply
from core.models import Import
from core.periods import Period
from portal.accounts.models import StaffRole
from portal.office.pages import Link, url


def fixable_holds() -> QuerySet[Hold]:
    """In a tax cluster, and for a volume band, the cause lies with the connection that the hold names."""
    named = Supply.objects.filter(
        contract__customer=OuterRef("customer"),
        connection__ean=OuterRef("named_ean"),
    )
    holds = Hold.objects.select_related("customer", "contract", "supply__connection")
    return holds.annotate(named_ean=KT("details__ean")).annotate(
        named_supply=Subquery(named.order_by("-start_date").values("pk")[:1])
    )


def hold_fixes(hold: Hold) -> list[Link]:
    """For a hold from `fixable_holds`."""
    return [
        Link(label, target, role=StaffRole.ADMINISTRATOR if hold.reason == "missing_vat" else StaffRole.BILLING)
        for label, target in _fixes(hold)
    ]


def _fixes(hold: Hold) -> Iterator[tuple[StrOrPromise, str]]:
    details, contract, back = hold.details, hold.contract_id, url("holds")
    is_own = hold.supply and details.get("ean") in (None, hold.supply.connection.ean)
    cause = hold.supply_id if is_own else getattr(hold, "named_supply", None) or hold.supply_id
    day = str(details.get("date") or details.get("first") or hold.month)[:10]

    def at_meter(route: str, **query: object) -> str:
        return url(route, cause, next=back, **query) if cause else url("contract", contract)

    def upload(kind: str) -> tuple[StrOrPromise, str]:
        return _("Upload a file"), url("upload-new", kind=kind)

    match hold.reason:
        case "missing_intervals":
            yield upload(Import.Kind.INTERVALS)
            month = Period.month(date.fromisoformat(day))
            yield _("Fill the gap with an estimate"), at_meter("supply-fill", first=month.start, last=month.last)
        case "missing_reading":
            yield _("Enter a reading"), at_meter("supply-reading", date=day)
            yield _("Accept an estimate"), at_meter("supply-estimate", date=day)
            yield upload(Import.Kind.READINGS)
        case "falling_register":
            yield _("Correct the reading"), at_meter("supply-reading", date=day)
            yield _("Record a meter exchange"), at_meter("supply-exchange", date=day)
            yield _("Record a rollover"), at_meter("supply-rollover", date=day, register=details["register"])
        case "meter_exchange":
            yield _("Record a meter exchange"), at_meter("supply-exchange", date=day)
        case "unexpected_feed_in":
            yield _("Set the first day of feed-in"), at_meter("supply-change")
            yield _("Look at the data"), at_meter("supply")
        case "missing_opening":
            yield _("Enter opening totals"), at_meter("supply-change", opening=1)
            yield upload(Import.Kind.INTERVALS)
        case "needs_telemetry" | "cluster_mismatch":
            yield _("Change the settings"), at_meter("supply-settings", date=hold.month)
        case "no_terms":
            yield _("Extend the term"), url("contract-term", contract, next=back)
            yield _("Add the next contract"), url("contract-successor", contract, date=day)
            yield _("End the supply"), at_meter("supply-end")
        case "missing_term":
            route = "contract-prices" if details["term"].startswith("prices.") else "contract-terms"
            yield _("Complete the terms"), url(route, contract, date=hold.month, next=back)
        case "missing_index":
            yield _("Go to procurement"), url("procurement", year=details["year"])
            yield upload(Import.Kind.FUTURES)
        case "missing_power_price":
            yield upload(Import.Kind.POWER_PRICES)
        case "missing_gas_price":
            yield upload(Import.Kind.GAS_PRICES)
        case "missing_tax":
            yield _("Upload the tax table"), url("upload-new", kind=Import.Kind.TAXES)
        case "missing_vat":
            yield _("Add the VAT rate"), reverse("admin:market_vatrate_changelist")
