import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from django.db.models import QuerySet

from billing.documents.archive import file_name
from billing.documents.bundle import FORMATS, customers_workbook, invoices_zip
from billing.documents.ubl.document import e_invoice_warning
from billing.models import Invoice
from core.commands import KwartierCommand
from core.errors import Refused

_EXTENSIONS = {"pdf": "pdf", "ubl": "xml", "xlsx": "xlsx"}


class Command(KwartierCommand):
    help = "Write an issued document as a PDF, an e-invoice or a workbook. Several documents make one zip."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("numbers", nargs="*", metavar="NUMBER", help="such as 2026-000001")
        parser.add_argument("--customer", metavar="NUMBER", help="all documents of this customer")
        parser.add_argument("--since", type=date.fromisoformat, metavar="DATE", help="issued on or after this day")
        parser.add_argument("--through", type=date.fromisoformat, metavar="DATE", help="issued on or before this day")
        parser.add_argument("--format", choices=list(_EXTENSIONS), default="pdf")
        parser.add_argument("--ean", help="the workbook of this connection only")
        parser.add_argument("-o", "--output", metavar="PATH", help="a file, a folder, or - for standard output")

    def handle(self, *args: Any, **options: Any) -> None:
        invoices, extension, ean = _chosen(options), _EXTENSIONS[options["format"]], options["ean"]
        is_single = len(options["numbers"]) == 1 and Path(options["output"] or "").suffix != ".zip"
        if ean and not (is_single and extension == "xlsx"):
            raise Refused("--ean goes with one document and --format xlsx.")
        if extension == "xml":
            for warning in filter(None, map(e_invoice_warning, invoices.iterator(100))):
                self.stderr.write(warning)
        if not is_single:
            self._write(invoices_zip(invoices.iterator(100), [extension]), options["output"], "invoices.zip")
            return
        invoice = invoices.get()
        if ean and not invoice.lines.filter(ean=ean).exists():
            raise Refused(f"Connection {ean} is not on {invoice}.")
        content = customers_workbook(invoice, ean) if ean else FORMATS[extension](invoice)
        self._write([content], options["output"], file_name(invoice, extension))

    def _write(self, chunks: Iterable[bytes], output: str | None, name: str) -> None:
        if output == "-":
            sys.stdout.buffer.writelines(chunks)
            return
        path = Path(output or ".")
        path = path / name if path.is_dir() else path
        # Under another name until it is whole, so that a failure leaves what was there.
        partial = path.with_name(f"{path.name}.part")
        try:
            with partial.open("wb") as file:
                file.writelines(chunks)
            partial.replace(path)
        except OSError as error:
            raise Refused(f"{path} cannot be written: {error.strerror}.") from error
        finally:
            if partial.is_file():
                partial.unlink()
        self.stdout.write(f"Wrote {path}")


def _chosen(options: dict[str, Any]) -> QuerySet[Invoice]:
    filters = {
        "number__in": options["numbers"],
        "customer__number": options["customer"],
        "issue_date__gte": options["since"],
        "issue_date__lte": options["through"],
    }
    if not any(filters.values()):
        raise Refused("Give an invoice number, or choose with --customer, --since or --through.")
    known = Invoice.objects.filter(number__in=options["numbers"]).values_list("number", flat=True)
    if unknown := sorted(set(options["numbers"]).difference(known)):
        raise Refused(f"There is no issued document {', '.join(unknown)}.")
    invoices = Invoice.objects.issued().filter(**{name: value for name, value in filters.items() if value})
    if not invoices.exists():
        raise Refused("No issued document matches.")
    return invoices.order_by("sequence")
