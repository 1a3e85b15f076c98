"""From a CSV file of quarter-hours to stored blocks, and on to PDFs."""

import tempfile
import time
from pathlib import Path

from django.db import connection

from bench import portfolio
from bench.runs import run_month
from bench.stage import Row, scratch_database, seconds, settle_database, workers
from billing.documents.models import InvoiceFile
from billing.models import Invoice
from core.dutch_calendar import quarter_start
from core.periods import Period
from metering.models import IntervalBlock
from portal.imports.run import import_file

JANUARY = Period.month(portfolio.YEAR.start)
_PDF_PATIENCE_SECONDS = 1800


def file_rows(size: int) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder, scratch_database() as url:
        path = Path(folder) / "intervals.csv"
        intervals = _write_csv(path, size)
        portfolio.store_customers(list(portfolio.customer_sizes(size)))
        portfolio.store_prices(JANUARY)
        copy_seconds, copy_bytes = seconds(lambda: _copy(path)), _table_bytes("a_row_per_interval")
        settle_database()
        import_seconds = seconds(lambda: import_file(kind="intervals", file=path, by=None))
        per_interval = _table_bytes(IntervalBlock._meta.db_table) / intervals
        settle_database()
        with workers(url, "celery,pdf"):
            whole = import_seconds + seconds(_bill_with_pdfs)
    return [
        Row(
            f"importing a month of CSV for {size:,} connections",
            f"{import_seconds:.1f} s, {per_interval:.1f} bytes an interval",
            f"COPY {copy_seconds:.1f} s, {copy_bytes / intervals:.0f} bytes",
            f"{import_seconds / copy_seconds:.2f}",
            "at most 1, and 10 bytes",
            import_seconds <= copy_seconds and per_interval <= 10,
        ),
        Row(
            f"from that file to PDFs, in {whole:.0f} s",
            f"{size * 3600 / whole:,.0f} connection-months an hour",
            "",
            "",
            "",
            None,
        ),
    ]


def _write_csv(path: Path, size: int) -> int:
    stamps = [quarter_start(int(quarter)).isoformat(timespec="minutes") for quarter in portfolio.quarters_of(JANUARY)]
    with path.open("w") as file:
        file.write("ean,start,offtake,feed_in\n")
        for number in range(size):
            ean, (offtake, feed_in) = portfolio.ean(number), portfolio.volumes(number, JANUARY)
            file.writelines(
                f"{ean},{stamp},{taken // 1000}.{taken % 1000:03},{fed // 1000}.{fed % 1000:03}\n"
                for stamp, taken, fed in zip(stamps, offtake.tolist(), feed_in.tolist(), strict=True)
            )
    return size * len(stamps)


def _copy(path: Path) -> None:
    with connection.cursor() as cursor, path.open("rb") as file:
        cursor.execute(
            "CREATE TABLE a_row_per_interval"
            " (ean bigint, start timestamptz, offtake numeric(12, 3), feed_in numeric(12, 3), PRIMARY KEY (ean, start))"
        )
        with cursor.copy("COPY a_row_per_interval FROM STDIN (FORMAT csv, HEADER)") as copy:
            while chunk := file.read(1 << 20):
                copy.write(chunk)


def _table_bytes(table: str) -> int:
    """With its indexes and overflow storage."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_total_relation_size(%s)", [table])
        return int(cursor.fetchone()[0])


def _bill_with_pdfs() -> None:
    run_month(JANUARY.start, make_documents=True)
    invoices, deadline = Invoice.objects.issued().count(), time.monotonic() + _PDF_PATIENCE_SECONDS
    while InvoiceFile.objects.filter(format=InvoiceFile.Format.PDF).count() < invoices:
        if time.monotonic() > deadline:
            raise RuntimeError("the PDFs were not all made")
        time.sleep(0.2)
