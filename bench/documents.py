"""Invoice PDFs: the smallest beside a bare table, and one of 500 connections."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from django.db import connection
from weasyprint import CSS, HTML
from weasyprint.text.fonts import FontConfiguration

from bench import portfolio
from bench.stage import Row, bill_in_process, peak_memory_of, reset_peak_memory, scratch_database, seconds, side_by_side
from billing.documents.pdf import render_invoice
from billing.documents.renderer import ASSETS
from billing.models import Invoice
from core.periods import Period

LARGE = 500
_ROW = ("Levering, normaal", "januari 2025", "1.234,567 kWh", "€ 0,100000", "21%", "€ 123,46")
_BARE_TABLE = "<table>{}</table>".format(15 * f"<tr><td>{'</td><td>'.join(_ROW)}</td></tr>")


def document_rows() -> list[Row]:
    january = Period.month(portfolio.YEAR.start)
    with scratch_database():
        portfolio.store_customers([1, LARGE], products=["duurzaamplus"])
        portfolio.store_prices(january)
        portfolio.store_month(january)
        bill_in_process(january.start)
        small, large = Invoice.objects.order_by("sequence").values_list("id", flat=True)
        invoice, bare = side_by_side(lambda: _render(small), _bare_table(), rounds=20)
        connection.close()
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as fresh:
            large_seconds, memory = fresh.submit(_time_and_memory, large).result()
    return [
        Row(
            "a one-connection invoice PDF",
            f"{invoice * 1000:.0f} ms",
            f"a bare table {bare * 1000:.0f} ms",
            f"{invoice / bare:.1f}",
            "at most 3",
            invoice <= 3 * bare,
        ),
        Row(
            f"an invoice PDF of {LARGE} connections",
            f"{large_seconds:.0f} s, {memory / 10**6:.0f} MB",
            "",
            "",
            "",
            None,
        ),
    ]


def _bare_table() -> Callable[[], object]:
    """WeasyPrint by itself, with the invoices' font loaded once."""
    fonts, font = FontConfiguration(), (ASSETS / "vendor/figtree/figtree-latin-regular.ttf").as_uri()
    style = CSS(string=f"@font-face {{ font-family: F; src: url({font}) }} html {{ font: 9pt F }}", font_config=fonts)
    return lambda: HTML(string=_BARE_TABLE).write_pdf(stylesheets=[style], font_config=fonts)


def _render(invoice_id: int) -> bytes:
    return render_invoice(Invoice.objects.get(pk=invoice_id))


def _time_and_memory(invoice_id: int) -> tuple[float, int]:
    reset_peak_memory()
    return seconds(lambda: _render(invoice_id)), peak_memory_of()
