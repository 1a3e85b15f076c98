"""Generated requests seldom get past the first check. These are valid but for one value, so they reach the database."""

from copy import deepcopy

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from portal.imports.kinds import KINDS
from tests import world as build
from tests.api.world import READ, TELEMETRY, failure

TEXTS = ["a\0b", "\ud800", "x" * 300]
NUMBERS = [10**30, "999999999999", "-999999999999", 1e-300]
DAYS = ["0001-01-01", "2000-01-01", "2099-12-31", "9999-12-31"]

SITE = build.connection(7, metering="telemetry", supply_end="2026-06-30")
CUSTOMER = {
    "number": "K7",
    "name": "Voorbeeld Zeven",
    "payment_days": "14",
    "address": {"street": "Voorbeeldweg 7", "postcode": "1234 AB", "city": "Voorbeeldstad"},
    "contracts": [build.contract(SITE, reference="C7", product="dynamic")],
}
START = "2026-03-01T00:00:00+01:00"
BODIES = {
    "imports/portfolio/": {"customers": [CUSTOMER]},
    "imports/intervals/": {"interval": "hour", "rows": [{"ean": TELEMETRY, "start": START, "offtake": "1"}]},
    "imports/readings/": {"rows": [{"ean": READ, "date": "2026-03-05", "register": "offtake_single", "reading": "1"}]},
    "imports/power-prices/": {"interval": "quarter", "rows": [{"start": START, "price": "80"}]},
    "imports/gas-prices/": {"rows": [{"date": "2026-03-01", "price": "30"}]},
    "imports/futures-prices/": {"rows": [{"date": "2026-03-02", "product": "ttf", "year": "2027", "price": "30"}]},
    "runs/": {"month": "2026-02", "customers": ["K1"]},
    f"connections/{READ}/readings/": {"date": "2026-03-05", "readings": {"offtake_single": "20000"}, "confirmed": True},
}


def instead_of(value):
    if value[:5] in ("2025-", "2026-"):
        return [(day + value[10:])[: len(value)] for day in DAYS]
    return NUMBERS if value.replace(".", "").isdigit() else TEXTS


def variations(node):
    if isinstance(node, str):
        yield from instead_of(node)
    elif isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            for changed in variations(node[key]):
                copy = deepcopy(node)
                copy[key] = changed
                yield copy


def is_accepted(send, *arguments, **fields):
    with transaction.atomic():
        response = send(*arguments, **fields)
        transaction.set_rollback(True)
    assert response.status_code < 300 or failure(response)[0] in (400, 422), (arguments, fields)
    return response.status_code < 300


def test_one_awkward_value_in_a_body_is_stored_or_refused(office, customer):
    for path, body in BODIES.items():
        caller = customer if path.startswith("connections/") else office
        assert is_accepted(caller.post, path, body), path
        assert False in [is_accepted(caller.post, path, changed) for changed in variations(body)], path


def test_one_awkward_option_or_cell_in_a_file_is_stored_or_refused(office):
    def send(cells, name="data.csv", **options):
        content = "ean,start,offtake\n" + ",".join(map(str, cells)) + f"\n{TELEMETRY},2026-03-01T00:15+01:00,1\n"
        file = SimpleUploadedFile(name, content.encode(errors="surrogatepass"))
        return office.upload("imports/intervals/file/", file, **options)

    cells = [TELEMETRY, START, "1"]
    assert is_accepted(send, cells, name="a\0é" + "x" * 300 + ".csv")
    assert False in [is_accepted(send, changed) for changed in variations(cells)]
    for option in (*KINDS["intervals"].options, "mapping"):
        assert not is_accepted(send, cells, **{option: "a\0b"})
    for encoding in ("rot13", "hex", "idna", "undefined", "utf-32", "../x"):
        is_accepted(send, cells, encoding=encoding)
