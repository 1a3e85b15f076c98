from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.formats import localize
from django.utils.html import format_html_join
from django.utils.safestring import mark_safe
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from contracts.admin.base import (
    CONFIRMATION,
    CorrectionForm,
    Form,
    ListingInline,
    OperationAdmin,
    actor,
    add_link,
    changed,
    confirmation,
    given,
)
from contracts.admin.supplies import NEW_SUPPLY_FIELDSETS, NewSupplyForm, SupplyListing
from contracts.admin.versions import terms_fieldsets
from contracts.models import Contract, FixedPrice, Product, Supply, Terms
from contracts.operations.contracts import NewContract, add_contract, change_term
from contracts.operations.notice import give_notice, withdraw_notice
from contracts.products import ALL_TERMS_FIELDS, PRICE_FIELDS, TERMS_FIELDS
from contracts.queries.notice import notice_deadline
from contracts.values import field_of
from core import formats
from core.errors import Refused

_LINE_BREAK = mark_safe("<br>")


class NewTermsInline(admin.StackedInline[Terms, Contract]):
    model = Terms
    min_num = max_num = 1
    can_delete = False

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        return terms_fieldsets()


class NewPriceInline(admin.TabularInline[FixedPrice, Contract]):
    model = FixedPrice
    fields = ["valid_from", *PRICE_FIELDS]
    extra = 0
    can_delete = False


class NewSupplyInline(admin.StackedInline[Supply, Contract]):
    model = Supply
    form = NewSupplyForm
    fieldsets = NEW_SUPPLY_FIELDSETS
    min_num = 1
    extra = 0
    can_delete = False


class TermsListing(ListingInline):
    model = Terms
    fields = ["valid_from", "summary"]

    @admin.display(description=_("terms"))
    def summary(self, terms: Terms) -> str:
        lines = []
        for name in TERMS_FIELDS[terms.contract.product]:
            field, value = field_of(Terms, name), getattr(terms, name)
            if value not in (None, ""):
                text = dict(field.flatchoices)[value] if field.choices else formats.number(value)
                lines.append((capfirst(field.verbose_name), text))
        return format_html_join(_LINE_BREAK, "{}: {}", lines)


class PriceListing(ListingInline):
    model = FixedPrice
    fields = ["valid_from", *PRICE_FIELDS]


@admin.register(Contract)
class ContractAdmin(OperationAdmin[Contract]):
    form = CorrectionForm
    list_display = ["reference", "customer", "product", "start_date", "end_date", "notice_date"]
    list_filter = ["product"]
    list_select_related = ["customer"]
    search_fields = ["reference", "customer__number", "customer__name"]
    autocomplete_fields = ["customer"]

    def get_fieldsets(self, request: HttpRequest, obj: Contract | None = None) -> Any:
        head = ["customer", "reference", "product", "start_date", "end_date"]
        if not obj:
            return [(None, {"fields": head})]
        renewal = ["agreed_end_date", "deadline"] if obj.product == Product.MARKTVAST else []
        notice = {
            "fields": [*renewal, "notice_date", "notice_end_date"],
            "description": _("Notice ends the supply of every connection. Clear both dates to withdraw it."),
        }
        return [(None, {"fields": [*head, "additions"]}), (_("Notice of termination"), notice), CONFIRMATION]

    def get_readonly_fields(self, request: HttpRequest, obj: Contract | None = None) -> list[str]:
        return ["customer", "reference", "product", "agreed_end_date", "deadline", "additions"] if obj else []

    def get_inlines(self, request: HttpRequest, obj: Contract | None) -> Any:
        if not obj:
            return [NewTermsInline, NewPriceInline, NewSupplyInline]
        return [TermsListing, *([PriceListing] if obj.product == Product.FIXED else []), SupplyListing]

    @admin.display(description=_("notice is due by"))
    def deadline(self, contract: Contract) -> str:
        return str(localize(notice_deadline(contract)))

    @admin.display(description=_("Add"))
    def additions(self, contract: Contract) -> str:
        links = [add_link(Supply, contract, _("New connection")), add_link(Terms, contract, _("Terms from a date"))]
        if contract.product == Product.FIXED:
            links.append(add_link(FixedPrice, contract, _("Prices from a date")))
        return format_html_join(_LINE_BREAK, "{}", ((link,) for link in links))

    def save_model(self, request: HttpRequest, obj: Contract, form: Form, change: bool) -> None:
        if not change:
            return
        if changed(form, ["start_date", "end_date"]):
            change_term(contract=obj, start_date=obj.start_date, end_date=obj.end_date, **confirmation(request, form))
        if changed(form, ["notice_date", "notice_end_date"]):
            by, reason = actor(request), form.cleaned_data["reason"]
            if form.initial["notice_date"]:
                withdraw_notice(contract=obj, by=by, reason=reason)
            if obj.notice_date:
                give_notice(
                    contract=obj, notice_date=obj.notice_date, last_day=obj.notice_end_date, by=by, reason=reason
                )
            elif obj.notice_end_date:
                raise Refused(_("A last day after notice needs the date on which notice was received."))

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """A new contract is stored here, where its terms and connections are at hand."""
        if change:
            return
        terms, prices, supplies = ([row for row in formset if row.has_changed()] for formset in formsets)
        new = NewContract(
            **given(form, ["reference", "product", "start_date", "end_date"]),
            terms=given(terms[0], ALL_TERMS_FIELDS) if terms else {},
            prices={row.cleaned_data["valid_from"]: given(row, PRICE_FIELDS) for row in prices},
        )
        connections = [row.new_supply() for row in supplies]
        contract = add_contract(customer=form.instance.customer, new=new, supplies=connections, by=actor(request))
        form.instance.pk = contract.pk
