import json
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from contracts.models import Connection, Customer, Terms
from contracts.portfolio import files, import_portfolio
from core.errors import Refused
from core.models import AuditEvent, Import
from tests.contracts.portfolios import connection, contract, customer, ean, refusal, store

pytestmark = pytest.mark.django_db

TEXT = json.dumps({"customers": [customer(contract(terms={"fixed_fee": 25.1}))]}, ensure_ascii=False)


def test_all_faults_are_named_with_their_place_and_nothing_is_stored():
    reasons = refusal(
        customer(contract(connection(1)), number="K0"),
        customer(contract(connection(2, ean="871000000000000014", size="huge"), reference="C2", end="2026-02-30")),
        customer(contract(connection(3, metering="yearly"), reference="C3", product="dynamic"), number="K3"),
    )

    place = "customer K1, contract C2"
    assert reasons == [
        f"{place}, end: The date “2026-02-30” does not exist.",
        f"{place}, connection 871000000000000014, ean: EAN 871000000000000014 has a wrong check digit.",
        f"{place}, connection 871000000000000014, size: “huge” is not one of: small, large.",
        f"customer K3, contract C3, connection {ean(3)}: "
        "A dynamic contract needs an electricity connection with telemetry.",
    ]
    assert not any(model.objects.exists() for model in (Customer, Connection, AuditEvent))
    assert not Import.objects.filter(kind="portfolio").exists()


def prices(*rows):
    return {"product": "fixed", "terms": {"prices": list(rows)}}


FIRST_PRICE = {"from": "2025-01-01", "single": "0.12", "feed_in": "0.05"}


@pytest.mark.parametrize(
    ("connections", "keys", "cause"),
    [
        ([connection(anual_volume="5")], {}, "“anual_volume” is unknown. Did you mean “annual_volume”?"),
        ([connection(annual_volume="1,5")], {}, "is not a number"),
        ([connection(annual_volume="NaN")], {}, "is not a number"),
        ([connection(annual_volume=True)], {}, "is not a number"),
        ([connection(annual_volume="1e400")], {}, "too large"),
        ([connection(annual_volume="-1")], {}, "greater than or equal to 0"),
        ([connection(annual_volume=None)], {}, "annual_volume: A value is needed"),
        ([connection(advance="10.001")], {}, "more than 2 decimals"),
        ([connection(settlement_month="1.5")], {}, "not a whole number"),
        ([connection(tax_reduction="false")], {}, "not true or false"),
        ([connection(site_name="a\x00b")], {}, "control character"),
        ([connection(start="01-02-2025")], {}, "YYYY-MM-DD"),
        ([connection(start="2024-12-01")], {}, "outside the term"),
        ([connection(start="2025-03-01", supply_end="2025-02-01")], {}, "Supply ends before it starts"),
        ([connection(opening_offtake="5")], {}, "billed_from"),
        ([connection(commodity="gas", feed_in_since="2025-01-01")], {}, "cannot feed in"),
        ([connection(gas_factor="1.02")], {}, "Only a gas connection"),
        ([connection(), connection()], {}, "in the file twice"),
        ([connection(commodity="gas")], {"product": "dynamic"}, "electricity connection with telemetry"),
        ([], {"end": "2024-12-31"}, "The contract ends before it starts"),
        ([], {"changes_from": "2025-07-15"}, "first of a month"),
        ([], {"terms": {"purchase_fee": "0.01"}}, "MarktVast does not have the term purchase fee"),
        ([], {"terms": {"markup_percent": "5"}}, "not both"),
        ([], {"terms": {"markup": "0.01"}}, "markup: An object is needed"),
        ([], {"terms": {"markup": {"gas": "0.03"}}}, "[markup_single]"),
        ([], {"terms": {"prices": [FIRST_PRICE]}}, "Only a fixed-price contract"),
        ([], {"product": "duurzaamplus", "terms": {"single_normal_share": None}}, "[single_normal_share]"),
        ([], {"product": "duurzaamplus", "terms": {"single_normal_share": "45"}}, "less than or equal to 1"),
        ([connection(registers="double")], {"product": "fixed"}, "lack the price for normal"),
        ([], prices({"from": "2025-02-01", "single": "0.1"}), "no prices for 2025-01-01"),
        ([], prices(FIRST_PRICE, {"from": "2025-06-15", "single": "0.1"}), "first of a month"),
        ([], prices(FIRST_PRICE, {**FIRST_PRICE, "from": "2025-06-01", "feed_in": "0.01"}), "fixed-price period"),
        ([connection(1, tax_cluster="a"), connection(2, tax_cluster="a", metering="yearly")], {}, "billing rhythm"),
        ([connection(1, tax_cluster="a"), connection(2, tax_cluster="a", tax_regime="exempt")], {}, "regime"),
    ],
)
def test_a_fault_is_refused_with_its_cause(connections, keys, cause):
    assert cause in refusal(customer(contract(*connections, **keys)))[0]


@pytest.mark.parametrize(
    ("connections", "keys"),
    [
        ([], {"terms": {"markup": {"single": "0.01"}}}),
        ([], prices(FIRST_PRICE, {**FIRST_PRICE, "from": "2026-01-01", "feed_in": "0.01"})),
        ([], prices(FIRST_PRICE, {**FIRST_PRICE, "from": "2026-07-01", "feed_in": "0"}) | {"start": "2025-07-01"}),
        ([], prices({"from": "2025-03-18", "single": "0.1"}) | {"start": "2025-03-18"}),
        ([connection(1, tax_cluster="a"), connection(2, tax_cluster="a", metering="monthly")], {}),
        ([connection(1, tax_cluster="a"), connection(2, tax_cluster="a", metering="yearly", commodity="gas")], {}),
        ([connection(1, size="small"), connection(2, metering="yearly")], {"product": "duurzaamplus"}),
        ([connection(supply_end=None, advance="", annual_volume="1.500000000000000")], {"changes_from": None}),
    ],
)
def test_an_unusual_but_valid_contract_is_stored(connections, keys):
    assert store(customer(contract(*connections, **keys))).added["contract"] == 1


def test_a_contract_needs_connections():
    assert "without its connections" in refusal(customer(contract() | {"connections": []}))[0]


def test_a_reference_and_an_ean_keep_their_meaning():
    store(customer(contract(connection(supply_end="2025-06-30"))))
    as_gas = contract(connection(commodity="gas", start="2025-07-01"), reference="C2")

    assert "belongs to customer K1" in refusal(customer(contract(), number="K2"))[0]
    assert "known as a connection for electricity" in refusal(customer(as_gas))[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_encoding_gives_the_same_names_and_exact_numbers(encoding):
    import_portfolio(TEXT.encode(encoding), by=None)

    assert Customer.objects.get().name == "Café Één"
    assert Terms.objects.get().fixed_fee == Decimal("25.1")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT[:-20], "line 1, column"),
        (TEXT.replace("25.1", "NaN"), "fixed_fee: “NaN” is not a number"),
        (TEXT.replace("25.1", "25.10000000000000000001"), "more than 6 decimals"),
        (TEXT.replace("25.1", "9" * 5000), "far too large"),
        (TEXT.replace("25.1", '25.1, "fixed_fee": 3'), "“fixed_fee” is given twice"),
        (TEXT.replace("Café", "\\ud800"), "control character"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "under the key “customers”"),
        ("", "is empty"),
    ],
    ids=range(9),
)
def test_the_command_names_the_file_and_the_cause(tmp_path, text, cause):
    (path := tmp_path / "klanten.json").write_text(text)

    with pytest.raises(CommandError) as error:
        call_command("import_portfolio", path)

    assert str(error.value).startswith("klanten.json")
    assert cause in str(error.value)


def test_a_code_page_is_not_guessed():
    with pytest.raises(Refused, match="line 1: This is not Unicode text"):
        import_portfolio(TEXT.encode("cp1252"), by=None)


def test_pasted_white_space_becomes_plain_spaces():
    store(customer(name="Bakker\u00a0&\tZoon\n"))

    assert Customer.objects.get().name == "Bakker & Zoon"


def test_a_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100)

    with pytest.raises(Refused, match="larger than the limit"):
        import_portfolio(TEXT.encode(), by=None)


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.dates().map(str),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=3,
)


@settings(max_examples=25)
@given(junk=JUNK)
def test_junk_anywhere_is_stored_whole_or_refused_in_words(junk):
    entry = json.loads(json.dumps(customer(contract(connection(start="2025-02-01", advance="5"), product="fixed"))))
    for node, key in list(places(entry)):
        original, node[key] = node[key], junk
        try:
            assert store(entry, dry_run=True).added["customer"] == 1
        except Refused as refused:
            assert all(reason.startswith("customer ") for reason in refused.reasons)
        node[key] = original
