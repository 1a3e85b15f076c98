"""Many documents as one zip, made while it is sent."""

import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence

from django.utils import timezone, translation

from billing.documents.archive import file_name, invoice_pdf, invoice_ubl
from billing.documents.layout import language_of
from billing.documents.workbook.book import invoice_workbook
from billing.models import Invoice

ZIP_TYPE = "application/zip"


def customers_workbook(invoice: Invoice, ean: str | None = None) -> bytes:
    """In the customer's language, like the other documents."""
    with translation.override(language_of(invoice)):
        return invoice_workbook(invoice, ean=ean)


# By file extension.
FORMATS: dict[str, Callable[[Invoice], bytes]] = {"pdf": invoice_pdf, "xml": invoice_ubl, "xlsx": customers_workbook}


class _Pipe:
    """Takes what the zip writes. It cannot seek, so the zip never goes back to what has been sent."""

    def __init__(self) -> None:
        self._chunks: list[bytes] = []

    def write(self, data: bytes, /) -> int:
        self._chunks.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        """Nothing is buffered on the way here."""

    def close(self) -> None:
        """What was written last is still to be drained."""

    def drain(self) -> bytes:
        chunks, self._chunks = self._chunks, []
        return b"".join(chunks)


def invoices_zip(invoices: Iterable[Invoice], extensions: Sequence[str] = ("pdf",)) -> Iterator[bytes]:
    """Holds one document in memory at a time. After a failure the zip stays unfinished, so it cannot pass for whole."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for invoice in invoices:
            made_at = timezone.localtime(invoice.issued_at or invoice.drafted_at).timetuple()[:6]
            for extension in extensions:
                entry = zipfile.ZipInfo(file_name(invoice, extension), made_at)
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, FORMATS[extension](invoice), zipfile.ZIP_DEFLATED)
                yield pipe.drain()
    yield pipe.drain()
