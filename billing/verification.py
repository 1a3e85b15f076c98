"""Recomputes issued documents from the inputs recorded with them."""

from collections import defaultdict
from collections.abc import Generator, Iterator
from decimal import Decimal

from billing.assessment import charge_line
from billing.inputs.ledger import COLUMNS, Ledger, post
from billing.inputs.series import StoredSeries
from billing.inputs.snapshot import Snapshot
from billing.models import Charge, Invoice, InvoiceBasis, InvoiceCounter, InvoiceLine
from billing.rating.difference import Difference, differences, document_totals, subtract
from billing.rating.gvo import year_credit_lines
from billing.rating.lines import Key, Vat
from contracts.models import FixedIndex
from core.indices import mean_index
from core.progress import Progress, no_progress
from market.models import DayPrice

Amounts = dict[Key, tuple[Decimal, Decimal]]


def verify_invoices(progress: Progress = no_progress) -> Iterator[str]:
    """A sentence for each fault."""
    yield from number_faults()
    yield from _index_faults()
    customer_ids = list(
        Invoice.objects.issued().order_by("customer_id").values_list("customer_id", flat=True).distinct()
    )
    for done, customer_id in enumerate(customer_ids, 1):
        yield from verify_customer(customer_id)
        progress(done, len(customer_ids))


def number_faults() -> Iterator[str]:
    # The counters are read first: a document issued meanwhile then shows as beyond them, not as missing.
    counters, serials = dict(InvoiceCounter.objects.values_list("year", "last_serial")), defaultdict(set)
    for number in Invoice.objects.issued().values_list("number", flat=True).iterator():
        year, serial = map(int, str(number).split("-"))
        serials[year].add(serial)
    latest = dict(InvoiceCounter.objects.values_list("year", "last_serial"))
    for year in sorted({*counters, *serials}):
        for serial in sorted(set(range(1, counters.get(year, 0) + 1)) - serials[year]):
            yield f"{year}-{serial:06}: this number is missing"
        if (highest := max(serials[year], default=0)) > latest.get(year, 0):
            yield f"{year}-{highest:06}: this number is beyond the counter"


def verify_customer(customer_id: int) -> Iterator[str]:
    """Replays the documents in order of issue, each against what had been invoiced before it."""
    ledger: Ledger = {}
    checked_blocks: set[int] = set()
    for invoice in Invoice.objects.issued().filter(customer_id=customer_id).order_by("sequence").defer("particulars"):
        lines = list(invoice.lines.defer("facts"))
        net, vat, _ = document_totals((line.amount, line.vat_rate) for line in lines)
        if (net, vat, net + vat) != (invoice.net, invoice.vat, invoice.total):
            yield f"{invoice}: its lines give {net} and VAT {vat}, but it says {invoice.net} and {invoice.vat}"
        try:
            expected = yield from _expected(invoice, lines, ledger, checked_blocks)
        except Exception as error:
            yield f"{invoice}: its recorded inputs cannot be read ({type(error).__name__}: {error})"
        else:
            yield from _line_faults(invoice, _amounts(lines), expected)
        post(ledger, (tuple(getattr(line, column) for column in COLUMNS) for line in lines if line.charge_id is None))


def _expected(
    invoice: Invoice, lines: list[InvoiceLine], ledger: Ledger, checked_blocks: set[int]
) -> Generator[str, None, Amounts]:
    if invoice.credits_id:
        original = _amounts(list(InvoiceLine.objects.filter(invoice_id=invoice.credits_id).defer("facts")))
        return {key: (-quantity, -amount) for key, (quantity, amount) in original.items()}
    snapshot = Snapshot.unpack(InvoiceBasis.objects.values_list("snapshot", flat=True).get(invoice=invoice))
    if closing := snapshot.gvo_closing:
        credited = {
            key: invoiced
            for key, invoiced in ledger.items()
            if invoiced.line.component == "gvo_credit" and invoiced.line.period.start.year == closing.year
        }
        found = subtract(year_credit_lines(closing), credited)
    else:
        yield from (f"{invoice}: {fault}" for fault in _block_faults(snapshot, checked_blocks))
        found = differences(snapshot.rate(snapshot.series()), ledger)
        charges = Charge.objects.filter(pk__in=[line.charge_id for line in lines if line.charge_id])
        found += [Difference(charge_line(dict(charge)), None) for charge in charges.values()]
    return {difference.owed.key: (difference.quantity, difference.amount) for difference in found}


def _amounts(lines: list[InvoiceLine]) -> Amounts:
    return {line_key(line): (line.quantity, line.amount) for line in lines}


def line_key(line: InvoiceLine) -> Key:
    vat = Vat(line.vat_rate, line.vat_category)  # type: ignore[arg-type]
    return line.contract_id, line.supply_id, line.component, line.detail, line.start_date, vat


def _line_faults(invoice: Invoice, billed: Amounts, expected: Amounts) -> Iterator[str]:
    def words(figures: tuple[Decimal, Decimal] | None) -> str:
        return f"{figures[1]} for a quantity of {figures[0]}" if figures else "no line"

    for key in sorted({*billed, *expected}, key=str):
        if billed.get(key) != expected.get(key):
            _, supply_id, component, detail, start, _ = key
            ean = invoice.particulars["sites"].get(str(supply_id), {}).get("ean", "")
            place = " ".join(filter(None, (ean, component, detail, str(start))))
            yield f"{invoice}: {place} has {words(billed.get(key))}, but its inputs give {words(expected.get(key))}"


def _block_faults(snapshot: Snapshot, checked: set[int]) -> Iterator[str]:
    """Billing trusts a block's totals, so they are held against its quarter-hours."""
    gas = {supply.ean for supply in snapshot.account.supplies if supply.commodity == "gas"}
    blocks = [
        (ean, month, block)
        for ean, data in snapshot.account.meter_data.items()
        for month, block in data.blocks.items()
        if block.version not in checked
    ]
    series = StoredSeries([block.version for *_, block in blocks])
    for ean, month, block in blocks:
        checked.add(block.version)
        if series.volumes(block.version).totals(month, gas=ean in gas) != block.totals:
            yield f"the quarter-hours of {ean} in {month:%Y-%m} do not add up to the totals that were billed"


def _index_faults() -> Iterator[str]:
    for index in FixedIndex.objects.select_related("procurement"):
        prices = list(DayPrice.objects.filter(pk__in=index.price_versions).values_list("price", flat=True))
        if len(prices) != len(index.price_versions) or mean_index(prices) != index.value:
            yield f"{index}: {index.value} is not the mean of its recorded prices"
