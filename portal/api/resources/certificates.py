from typing import Any

from django.db.models import Case, F, QuerySet, Value, When
from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework import serializers

from gvo import models
from gvo.document.pdf import certificate_pdf
from gvo.queries.certificates import Validity, validity
from portal.api.endpoints import DetailEndpoint, Endpoint, FileEndpoint, ListEndpoint
from portal.api.fields import Number, Output, Year, customer_filter
from portal.api.paging import PageQuery
from portal.api.scopes import Scope


class GvoMix(Output):
    technology = serializers.CharField()
    country = serializers.CharField()
    quantity = serializers.IntegerField()


class Certificate(Output):
    number = serializers.CharField()
    customer = serializers.CharField(source="customer.number")
    year = serializers.IntegerField()
    status = serializers.ChoiceField(
        Validity.values, help_text="In a list, as last checked. For a single certificate it is checked afresh."
    )
    issued_at = serializers.DateTimeField()
    offtake_mwh = Number(source="particulars.used_mwh")
    cancelled = serializers.IntegerField(source="particulars.cancelled")
    mix = GvoMix(source="particulars.mix", many=True, help_text="Of the GvOs that were cancelled.")
    superseded_by = serializers.CharField(allow_null=True)
    verification_url = serializers.URLField(help_text="A public page on which anyone can check it.")


class CertificateQuery(PageQuery):
    customer = customer_filter()
    year = Year(required=False)


class _Certificates(Endpoint):
    subject, scope = "GvOs and certificates", Scope.READ_GVO
    serializer_class = Certificate

    def certificates(self) -> QuerySet[Any]:
        status = Case(
            When(successor__isnull=False, then=Value(Validity.SUPERSEDED.value)),
            When(reopened_at__isnull=False, then=Value(Validity.REOPENED.value)),
            default=Value(Validity.VALID.value),
        )
        own = self.access.own(models.Certificate.objects.select_related("customer"))
        return own.annotate(status=status, superseded_by=F("successor__number"))


class CertificateList(_Certificates, ListEndpoint):
    """List green certificates, in the order of issue."""

    operation, query_class = "list_certificates", CertificateQuery

    def rows(self, **path: Any) -> QuerySet[Any]:
        return self.certificates().filter(**self.filters).order_by("pk")


class CertificateDetail(_Certificates, DetailEndpoint):
    """One green certificate."""

    operation = "get_certificate"

    def find(self, **path: Any) -> Any:
        certificate = get_object_or_404(self.certificates(), **path)
        certificate.status = validity(certificate, today=timezone.localdate())
        return certificate


class CertificatePdf(_Certificates, FileEndpoint):
    """A green certificate as a PDF."""

    operation, media_type = "get_certificate_pdf", "application/pdf"

    def file(self, **path: Any) -> tuple[bytes, str]:
        certificate = get_object_or_404(self.certificates(), **path)
        return certificate_pdf(certificate), certificate.file_name
