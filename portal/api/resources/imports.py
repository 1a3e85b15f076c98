"""For staff: importing a file of any kind. Rows in JSON take the same road, in json_imports."""

from typing import Any

from django.urls import reverse
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response

from core.models import Import
from core.tables.options import CHOICES
from portal.api.endpoints import WriteEndpoint
from portal.api.fields import Input
from portal.api.resources.import_log import Finding, ImportCounts
from portal.api.scopes import Scope
from portal.imports.kinds import KINDS
from portal.imports.run import import_file

MOST_FINDINGS = 200

# Per kind: its name in the route, and the scope that it takes.
ROUTES: dict[str, tuple[str, Scope]] = {
    Import.Kind.PORTFOLIO: ("portfolio", Scope.WRITE_CONTRACTS),
    Import.Kind.INTERVALS: ("intervals", Scope.WRITE_METER_DATA),
    Import.Kind.READINGS: ("readings", Scope.WRITE_METER_DATA),
    Import.Kind.PROFILES: ("profiles", Scope.WRITE_METER_DATA),
    Import.Kind.POWER_PRICES: ("power-prices", Scope.WRITE_PRICES),
    Import.Kind.GAS_PRICES: ("gas-prices", Scope.WRITE_PRICES),
    Import.Kind.FUTURES: ("futures-prices", Scope.WRITE_PRICES),
    Import.Kind.TAXES: ("taxes", Scope.WRITE_TAXES),
    Import.Kind.GVO: ("gvo-movements", Scope.WRITE_GVO),
    Import.Kind.BANK: ("bank-statements", Scope.WRITE_PAYMENTS),
}


class ImportResult(ImportCounts):
    id = serializers.IntegerField(allow_null=True, help_text="Null after a dry run, or a repeat that changed nothing.")
    dry_run = serializers.BooleanField()
    notes = serializers.ListField(child=serializers.CharField(), help_text="How a file was read.")
    finding_count = serializers.IntegerField()
    findings = Finding(many=True, help_text=f"The first {MOST_FINDINGS}.")
    invoices_to_correct = serializers.ListField(
        child=serializers.CharField(),
        allow_null=True,
        help_text="In a dry run: the numbers of the invoices that the next run would correct.",
    )


class DryRunQuery(Input):
    dry_run = serializers.BooleanField(default=False, help_text="Answer what would happen, and store nothing.")


class PortfolioQuery(DryRunQuery):
    correct = serializers.BooleanField(default=False, help_text="Also make changes that reprice invoiced days.")


class ImportEndpoint(WriteEndpoint):
    subject = "Imports"
    serializer_class = ImportResult
    write_query_class: type[Input] = DryRunQuery
    kind: str

    def scope_for(self, method: str) -> Scope:
        return ROUTES[self.kind][1]

    def imported(self, file: Any, **how: Any) -> Response:
        report = import_file(kind=self.kind, file=file, by=self.access.user, **how, **self.query)
        entry = report.entry
        result = {
            **{name: getattr(entry, name) for name in ("id", "kind", "new", "revised", "unchanged")},
            "first_date": entry.first_date,
            "last_date": entry.last_date,
            "dry_run": report.is_preview,
            "notes": report.notes if isinstance(self, FileImport) else [],
            "finding_count": len(report.findings),
            "findings": report.findings[:MOST_FINDINGS],
            "invoices_to_correct": [each.number for each in report.corrections] if report.is_preview else None,
        }
        response = self.answer(result, 201 if entry.pk else 200)
        if entry.pk:
            response["Location"] = reverse("api:import", args=[entry.pk])
        return response


class Upload(Input):
    file = serializers.FileField(max_length=255)
    mapping = serializers.CharField(required=False, max_length=60, help_text="Use the options saved under this name.")


class FileImport(ImportEndpoint):
    parser_classes = (MultiPartParser,)

    def write(self, body: dict[str, Any], **path: Any) -> Response:
        """Import a file, all or nothing.

        Any layout that the back office takes, also packed as zip or gzip. The other fields settle what a file leaves
        open: an `ambiguous` answer names the one to set. The same file twice changes nothing.
        """
        file, mapping = body.pop("file"), body.pop("mapping", "")
        return self.imported(file, mapping=mapping, options=body)


def _option(name: str) -> serializers.Field[Any, Any, Any, Any]:
    if name in CHOICES:
        return serializers.ChoiceField(list(CHOICES[name]), required=False)
    if name == "columns":
        what = "For a column per connection: `HEADER=EAN` or `HEADER=EAN:feed_in`."
        return serializers.ListField(child=serializers.CharField(max_length=300), required=False, help_text=what)
    return serializers.CharField(required=False, max_length=200)


def file_import(kind: str) -> type[FileImport]:
    """The endpoint for one kind of file, with just the options that mean something for it."""
    words = ROUTES[kind][0].split("-")
    name = "".join(word.title() for word in words)
    attributes = {
        "kind": kind,
        "write_operation": f"import_{'_'.join(words)}_file",
        "body_class": type(f"{name}File", (Upload,), {option: _option(option) for option in KINDS[kind].options}),
        "write_query_class": PortfolioQuery if kind == Import.Kind.PORTFOLIO else DryRunQuery,
    }
    return type(f"{name}FileImport", (FileImport,), attributes)
