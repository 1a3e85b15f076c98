import io
import zipfile
from datetime import date
from decimal import Decimal

import numpy as np

from billing.models import Invoice, InvoiceLine
from core.periods import Period
from market.operations.power_prices import store_power_prices
from tests.portal import world
from tests.portal.conftest import Portal
from tests.portal.world import NEIGHBOUR, OFFICE, SHED

THIRD = Period(date(2026, 2, 3), date(2026, 2, 4))


def february(ean, **fields):
    return InvoiceLine.objects.filter(ean=ean, start_date="2026-02-01", **fields).order_by("invoice__sequence")


def place(line):
    return line.invoice.number, line.position


def test_a_line_keeps_the_data_it_was_billed_on_and_its_correction_says_why(portal):
    world.measure(OFFICE, 3000, period=THIRD)
    world.bill(2026, 2)
    first, correction = february(OFFICE, component="supply", detail="normal")

    assert portal.get("line-day", *place(first), THIRD.start).context["part"].volume == 64
    assert portal.get("line-day", *place(correction), THIRD.start).context["part"].volume == 192
    assert correction.invoice.number in portal.text("line", *place(first))
    page = portal.get("line", *place(correction))
    assert b"The meter data was revised" in page.content
    now, before, _amounts = (series.values for series in page.context["chart"].series)
    assert [new - old for new, old in zip(now, before, strict=True)] == [0, 0, 128] + [0] * 25


def test_quarter_hours_at_the_day_ahead_price_add_up_to_the_line(client, supplier):
    with world.delivery("power") as entry:
        store_power_prices(quarters=world.quarters(THIRD), prices=np.arange(-48, 48) * 3337, origin=entry)
    world.bill(2026, 2)
    portal = Portal(client, world.member("K2"), "K2")
    for component in ("supply", "feed_in"):
        line = february(NEIGHBOUR, component=component).last()
        days = portal.get("line", *place(line)).context["chart"].series[-1].values
        volumes, _market, prices, amounts = portal.get("line-day", *place(line), THIRD.start).context["chart"].series
        assert abs(sum(days) - line.owed_amount) <= Decimal("0.005")
        assert sum(amounts.values) == days[2]
        assert abs(amounts.values[0]) == abs(volumes.values[0] * prices.values[0])


def test_every_kind_of_line_explains_itself(portal):
    lines = InvoiceLine.objects.filter(invoice__customer=portal.customer).select_related("invoice")
    kinds = {(line.component, line.detail, line.corrects_id is None): line for line in lines}
    assert {"netting", "advance", "tax_advance", "energy_tax", "gvo"} <= {component for component, *_ in kinds}
    for line in kinds.values():
        explanation = portal.get("line", *place(line)).context["explanation"]
        assert explanation.sentence
        assert "=" in explanation.sum


def test_invoices_are_found_and_come_as_one_zip(portal):
    older, newer = Invoice.objects.filter(customer=portal.customer).order_by("sequence")

    def found(**query):
        return [row.record for row in portal.get("invoices", **query).context["table"].rows]

    assert found(q=SHED) == found(q="shed") == found(status="open") == [newer, older]
    assert found(q=older.number) == [older]
    assert found(status="settled") == []
    with zipfile.ZipFile(io.BytesIO(portal.get("invoices-zip", q=newer.number).getvalue())) as archive:
        assert archive.namelist() == [f"{newer.number}.pdf"]
        assert archive.read(archive.namelist()[0]) == portal.get("invoice-pdf", newer.number).content
    assert portal.get("overview").context["balance"] == older.total + newer.total
    assert "Payment QR code" in portal.text("invoice", newer.number)
