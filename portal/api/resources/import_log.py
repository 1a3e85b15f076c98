"""For staff: what has been imported, and what was odd about it."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from core import models
from portal.api.endpoints import DetailEndpoint, Endpoint, ListEndpoint
from portal.api.fields import Ean, Output
from portal.api.paging import PageQuery
from portal.api.scopes import Scope


class ImportCounts(Output):
    kind = serializers.ChoiceField(models.Import.Kind.values)
    new = serializers.IntegerField()
    revised = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    start_date = serializers.DateField(source="first_date", allow_null=True)
    end_date = serializers.DateField(source="last_date", allow_null=True)


class Import(ImportCounts):
    id = serializers.IntegerField()
    name = serializers.CharField(source="__str__", help_text="Of the file, if there was one.")
    imported_by = serializers.EmailField(source="user.email", allow_null=True)
    imported_at = serializers.DateTimeField()
    withdrawn_at = serializers.DateTimeField(allow_null=True)


class Finding(Output):
    """Something odd in data that was stored all the same."""

    code = serializers.ChoiceField(models.Finding.Code.values)
    message = serializers.CharField()
    ean = Ean(allow_null=True)
    start_date = serializers.DateField(source="first_date")
    end_date = serializers.DateField(source="last_date")
    status = serializers.ChoiceField(models.Finding.Status.values)


class ImportQuery(PageQuery):
    kind = serializers.ChoiceField(models.Import.Kind.values, required=False)


class FindingQuery(PageQuery):
    ean = Ean(required=False)
    status = serializers.ChoiceField(models.Finding.Status.values, required=False)


class _Log(Endpoint):
    subject, scope = "Imports", Scope.READ_IMPORTS


class ImportList(_Log, ListEndpoint):
    """List imports, the newest first."""

    operation, serializer_class, query_class = "list_imports", Import, ImportQuery

    def rows(self, **path: Any) -> QuerySet[models.Import]:
        return models.Import.objects.select_related("user").filter(**self.filters).order_by("-pk")


class ImportDetail(_Log, DetailEndpoint):
    """One import."""

    operation, serializer_class = "get_import", Import

    def find(self, **path: Any) -> models.Import:
        return get_object_or_404(models.Import, **path)


class FindingList(_Log, ListEndpoint):
    """An import's findings."""

    operation, serializer_class, query_class = "list_import_findings", Finding, FindingQuery

    def rows(self, **path: Any) -> QuerySet[models.Finding]:
        return get_object_or_404(models.Import, **path).findings.filter(**self.filters).order_by("pk")
