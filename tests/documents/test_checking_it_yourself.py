import io
from collections import Counter
from datetime import datetime

import openpyxl
import pytest
from django.db import transaction

from billing.documents.workbook import book
from billing.documents.workbook.book import invoice_workbook
from billing.models import Component
from core.errors import Refused
from tests import world
from tests.documents import stories
from tests.documents.checks import billed_figures, recalculated, sheets, workbook_figures
from tests.world import bill, connection, contract

pytestmark = pytest.mark.django_db


def editable(invoice):
    return openpyxl.load_workbook(io.BytesIO(invoice_workbook(invoice)))


def test_a_spreadsheet_recomputes_every_kind_of_line_to_the_cent(tmp_path):
    workbooks, billed, components = [], [], set()
    for story in stories.ALL:
        with transaction.atomic():
            for invoice in story():
                content = invoice_workbook(invoice)
                billed.append(billed_figures(invoice))
                assert workbook_figures(sheets(content)) == billed[-1], story
                workbooks.append(openpyxl.load_workbook(io.BytesIO(content)))
                components.update(invoice.lines.values_list("component", flat=True))
            transaction.set_rollback(True)
    assert components == set(Component.values)
    assert [workbook_figures(values) for values in recalculated(workbooks, tmp_path)] == billed


def test_changing_a_quarter_hour_or_a_markup_moves_the_amounts_and_half_cents_round_up(tmp_path):
    first, _ = stories.revised_quarter_hours()
    more_offtake, dearer = editable(first), editable(first)
    more_offtake["Quarter-hours"]["E2"].value += 1000
    next(row for row in dearer["Workings"] if row[1].value == "Markup")[2].value += 0.01

    halves = [f"{whole}.05" for whole in (1, 10, 1005, 8192, 40_001, 1_048_576)]
    stories.customer(contract(*map(connection, range(11, 17)), reference="C2"), number="K2")
    for number, volume in enumerate(halves, 11):
        world.readings({"2025-01": 77_777, "2025-02": f"{77_777 + int(volume[:-3])}.05"}, number=number)
    (ties,) = bill("2025-01")

    offtake, markup, tied = recalculated([more_offtake, dearer, editable(ties)], tmp_path)
    assert [row[3] for row in offtake["Lines"][1:] if row[13]] == ["Supply, off-peak", "Energy tax, bracket 2"]
    assert offtake["Lines"][2][13] == pytest.approx(89.12, abs=0.011)
    assert [row[3] for row in markup["Lines"][1:] if row[13]] == ["Supply, normal"]
    assert workbook_figures(markup)[1] > first.total
    assert workbook_figures(tied) == billed_figures(ties)


def test_it_holds_the_quarter_hours_as_they_were_billed():
    first, correction = stories.revised_quarter_hours()
    billed, revised = (sheets(invoice_workbook(invoice))["Quarter-hours"][1:] for invoice in (first, correction))
    assert Counter(row[1].day for row in billed) == {28: 96, 29: 96, 30: 92, 31: 96}
    assert billed[0][:5] == (world.ean(), datetime.fromisoformat("2025-03-28"), 1, 0, 10.001)
    assert (billed[-1][2], billed[-1][4], revised[-1][4]) == (2, 23.456, 1)


def test_a_large_invoice_leaves_its_quarter_hours_to_the_workbooks_per_connection(monkeypatch):
    monkeypatch.setattr(book, "MONTHS_OF_AN_INVOICE", 1)
    stories.customer(contract(*(connection(number, metering="telemetry") for number in (1, 2)), start="2025-01-31"))
    for number in (1, 2):
        world.intervals("2025-01-31", "2025-02", number=number)
    (invoice,) = bill("2025-01")
    whole, one = sheets(invoice_workbook(invoice)), sheets(invoice_workbook(invoice, ean=world.ean(2)))
    assert "Quarter-hours" not in whole and "quarter-hours are left out" in whole["Check"][-1][0]
    assert workbook_figures(whole) == billed_figures(invoice)
    assert [row[0] for row in one["Quarter-hours"][1:]] == [world.ean(2)] * 96
    assert one["Check"][4] == ("Total excluding VAT", float(invoice.net / 2), float(invoice.net / 2), 0)
    with pytest.raises(Refused, match="is not on"):
        invoice_workbook(invoice, ean=world.ean(3))
