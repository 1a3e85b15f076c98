from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import Case, QuerySet, Value, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from billing.documents.renderer import PDF_TYPE
from core.errors import Refused
from gvo.document.pdf import certificate_pdf
from gvo.models import Certificate
from gvo.queries.certificates import Validity
from portal.office.columns import DayColumn, link
from portal.office.gvo.desk import DeskList
from portal.office.gvo.years import YearTable
from portal.office.lists import SearchFilter, choice_filter
from portal.office.pages import StaffView, url
from portal.templatetags.ui import badge
from portal.ui.columns import NumberColumn
from portal.ui.downloads import file_response

_TONES = {Validity.VALID: "good", Validity.REOPENED: "warn"}


class CertificateTable(YearTable):
    year = tables.Column(_("year"))
    number = tables.Column(_("certificate number"))
    issued_at = DayColumn(_("issued at"), wide_only=True)
    cancelled = NumberColumn("MWh", "particulars__cancelled")
    validity = tables.Column(_("status"))

    def render_number(self, value: str, record: Certificate) -> str:
        return link(url("gvo-certificate-pdf", record.pk), value)

    def value_number(self, value: str) -> str:
        return value

    def render_validity(self, value: str) -> str:
        return badge(self.value_validity(value), _TONES.get(Validity(value), ""))

    def value_validity(self, value: str) -> str:
        return str(Validity(value).label)


class CertificateFilter(django_filters.FilterSet):
    q = SearchFilter("number", "customer__number", "customer__name")
    validity = choice_filter("validity", _("status"), Validity.choices)


class CertificateList(DeskList):
    table_class = CertificateTable
    filterset_class = CertificateFilter
    subtitle = _("The status is that of the last nightly check; a year’s own page is always up to date.")

    def rows(self) -> QuerySet[Certificate]:
        validity = Case(
            When(successor__isnull=False, then=Value(Validity.SUPERSEDED)),
            When(reopened_at__isnull=False, then=Value(Validity.REOPENED)),
            default=Value(Validity.VALID),
        )
        return Certificate.objects.select_related("customer").annotate(validity=validity)


class CertificatePdf(StaffView):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        certificate = get_object_or_404(Certificate, pk=kwargs["certificate_id"])
        try:
            return file_response(certificate_pdf(certificate), certificate.file_name, PDF_TYPE, attachment=False)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(url("gvo-certificates"))
