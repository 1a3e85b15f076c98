"""Plain lines are read as arrays. That must never give another outcome than reading them one by one."""

import gzip
import io
import tracemalloc
import zipfile
from unittest.mock import patch

import numpy as np
import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Refused
from core.tables import Row, bulk, limits
from metering.readers import interval_rows, spool
from tests.imports.helpers import (
    AUTUMN,
    GAS,
    OFFICE,
    SOLAR,
    SUMMER,
    iso,
    load,
    own_layout,
    refusal,
    starts,
    stored,
)

pytestmark = pytest.mark.usefixtures("connections")

PLAIN = st.sampled_from(["0", "0.000", "1.234", "17.5", "999999.999", "0.0004", "0.0005", "007", "3.", ""])
ODD = st.sampled_from([" 2.5", "1e2", "-1", "x", "1.2.3", ".5", "0.12345678", "1,5", '"4.5"', "n/a", "9" * 13])
LINES = st.sampled_from(["", "Totaal,,1,1", "ean,start,offtake,feed_in", "Zie bijlage", f"{SOLAR},morgen,1,1", "1,2"])


def outcome(content):
    with transaction.atomic():
        try:
            load("intervals", content)
            result = stored(SOLAR), stored(OFFICE)
        except Refused as refused:
            result = refused.reasons
        transaction.set_rollback(True)
    return result


@given(
    values=st.lists(st.tuples(PLAIN, PLAIN), min_size=40, max_size=40),
    odd_cells=st.dictionaries(st.integers(0, 39), ODD, max_size=1),
    odd_lines=st.dictionaries(st.integers(0, 39), LINES, max_size=1),
    order=st.permutations(range(40)),
    ending=st.sampled_from(["\n", "\r\n"]),
)
def test_bulk_and_row_by_row_agree_on_values_and_faults(values, odd_cells, odd_lines, order, ending):
    keys = [(ean, iso(moment)) for ean in (SOLAR, OFFICE) for moment in starts(AUTUMN)[:20]]
    lines = [",".join([*keys[n], odd_cells.get(n, values[n][0]), values[n][1]]) for n in order]
    for place, line in odd_lines.items():
        lines.insert(place, line)
    content = ending.join(["ean,start,offtake,feed_in", *lines]).encode()
    with patch.object(interval_rows, "can_read_in_bulk", return_value=False):
        expected = outcome(content)
    with patch.object(bulk, "_CHUNK_BYTES", 700), patch.object(spool, "_RUN_RECORDS", 7):
        assert outcome(content) == expected


def test_plain_lines_are_not_read_one_by_one():
    with patch.object(Row, "decimal", autospec=True, side_effect=Row.decimal) as read_cell:
        assert load("intervals", own_layout(SOLAR, starts(SUMMER, 10))).entry.new == 960
    assert read_cell.call_count < 10


def test_the_spool_takes_the_same_memory_for_any_number_of_rows_in_time_order(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_RUN_RECORDS", 20_000)

    def peak(connections):
        with (tmp_path / "spool").open("w+b") as file:
            tracemalloc.start()
            rows = spool.Spool(file)
            for quarter in range(1000):
                records = np.zeros(connections, spool.RECORD)
                records["connection"], records["row"] = range(connections), quarter
                rows.extend(records)
            in_order = [records["row"].tolist() == list(range(1000)) for _id, records in rows.by_connection()]
            highest = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert in_order == [True] * connections
        return highest

    assert peak(500) < 1.5 * peak(100)


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 50)
    assert "limit of 50 rows" in str(refusal("intervals", gzip.compress(own_layout(SOLAR, starts(SUMMER)))))


def test_a_zip_of_several_files_is_one_import_and_they_must_agree():
    def zipped(*contents):
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as archive:
            for number, content in enumerate(contents):
                archive.writestr(f"{number}.csv", content)
        return output.getvalue()

    day = starts(SUMMER)
    assert "given twice" in str(refusal("intervals", zipped(own_layout(SOLAR, day), own_layout(SOLAR, day, "2"))))
    gas = own_layout(GAS, starts(SUMMER, minutes=60, gas=True))
    assert load("intervals", zipped(own_layout(SOLAR, day), gas)).entry.new == 96 + 24
