from contextlib import suppress
from itertools import permutations

import pytest
from django.db import IntegrityError, transaction
from django.db.models import Sum
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import Refused
from core.exports import csv_bytes, xlsx_bytes
from core.guards import remove_guards
from core.models import Import
from gvo.models import Certificate, Entry, Movement
from gvo.operations.ledger import book_lapses, reverse_movement
from gvo.operations.registry import confirm_cancellations
from gvo.queries.accounts import lapsing_soon, movements
from gvo.queries.proposals import LIST_HEADER, list_rows, propose_cancellations
from gvo.verification import gvo_faults
from portal.imports.run import import_file, withdraw_import
from tests import world
from tests.gvo.helpers import HEADER, TODAY, balance, closed_year, movement, noon, position, registry, row, supplied

pytestmark = pytest.mark.django_db
ANY = {"ean": "", "technology": "", "country": "", "production_month": ""}


@pytest.fixture
def customer():
    return supplied()


def test_rows_may_come_in_any_order(customer):
    rows = [row("issued", 10), row("purchased", 10), row("cancelled", 10, **ANY), row("sold", 10, price="2")]
    for order in permutations(rows):
        with transaction.atomic():
            registry(*order)
            assert (balance(), position().cancelled, position().sold) == (0, 10, 10)
            transaction.set_rollback(True)


def test_the_same_file_twice_changes_nothing_also_after_a_reversal(customer):
    rows = [row("issued", 10), row("sold", 4, price="2.10", reference="sale")]
    registry(*rows)
    assert (registry(*rows).entry.pk, balance()) == (None, 6)
    assert registry(*rows, row("issued", 1)).entry.unchanged == 2

    reverse_movement(movement=movement("sale"), reason="Wrong price", by=None)
    assert (registry(*rows).entry.pk, balance()) == (None, 11)
    registry(row("sold", 4, price="2.20", reference="sale"))
    assert balance() == 7


def test_a_dutch_spreadsheet_reads_the_same(customer):
    header = "Datum;Klant;EAN;Soort;Aantal;Technologie;Land;Productiemaand;Leveringsjaar;Prijs;Referentie"
    registry("20-4-2026;K1;;Ingekocht;1.200;Wind op zee;Nederland;aug-25;2025;€ 3,10;A-1", header=header)
    lot = movement("A-1")
    assert (lot.quantity, lot.technology, lot.country, str(lot.price)) == (1200, "wind", "NL", "3.10")
    assert lot.last_valid_date == world.day("2026-08-31")


@pytest.mark.parametrize(
    ("kind", "quantity", "fields", "cause"),
    [
        ("cancelled", 11, {}, "takes 11 GvOs, but only 10"),
        ("cancelled", 1, {"technology": "wind"}, "only 0"),
        ("cancelled", 1, {"date": "2026-09-01"}, "valid through 31 August 2026"),
        ("cancelled", 1, {**ANY, "delivery_year": ""}, "needs the delivery year"),
        ("sold", 1, {}, "needs its price"),
        ("sold", 1, {"price": "-1"}, "between 0 and 1000"),
        ("sold", 1, {"price": "2", "customer": ""}, "only 0"),
        ("issued", "1.5", {}, "not a whole number"),
        ("issued", 0, {}, "from 1 to"),
        ("issued", -3, {}, "from 1 to"),
        ("issued", 10**9, {}, "from 1 to"),
        ("issued", 1, {"customer": "K9"}, "no customer “K9”"),
        ("issued", 1, {"customer": "K2"}, "not one of customer K2"),
        ("issued", 1, {"technology": "coal"}, "not one of"),
        ("issued", 1, {"country": "Atlantis"}, "two letters"),
        ("issued", 1, {"production_month": ""}, "need a technology"),
        ("issued", 1, {"delivery_year": 0}, "between 2000 and 2099"),
        ("issued", 1, {"reference": "first"}, "on row 2 too"),
        ("own_use", 2, {"reference": "known"}, "differs in: quantity"),
        ("transferred", 1, {"customer": ""}, "from one account to another"),
        ("burnt", 1, {}, "not one of"),
    ],
)
def test_a_faulty_row_refuses_the_file_and_names_its_place(customer, kind, quantity, fields, cause):
    supplied(number=2)
    registry(row("own_use", 1, reference="known"))
    with pytest.raises(Refused, match=f"gvo.csv, row 3.*{cause}"):
        registry(row("issued", 10, reference="first"), row(kind, quantity, **fields))
    assert (Movement.objects.count(), Import.objects.filter(kind="gvo").count()) == (1, 1)


def test_a_preview_stores_nothing(customer):
    report = registry(row("issued", 10), row("issued", 5), dry_run=True)
    assert (report.totals, Movement.objects.count()) == ([("Issued (MWh)", 15)], 0)


def test_the_stock_is_transferred_or_drawn_on_after_the_customers_own(customer):
    supplied(number=2)
    registry(row("purchased", 100, customer=""), row("transferred", 30, technology="wind"))
    assert (balance(None), balance()) == (70, 30)

    registry(row("cancelled", 40, technology="wind", ean=world.ean(1)), row("cancelled", 5, customer="", **ANY))
    assert (balance(None), balance(), position().cancelled) == (55, 0, 40)

    registry(row("issued", 8))
    registry(row("transferred", 8, customer="K2") + ",K1", header=HEADER + ",from_customer")
    assert (balance(), balance("K2"), position().produced, position("K2").produced) == (0, 8, 8, 0)
    assert movements(customer.pk).count() == 4


def test_used_gvos_keep_their_lot_from_being_reversed_or_withdrawn(customer):
    lots = registry(row("issued", 10, reference="lot")).entry
    uses = registry(row("cancelled", 3)).entry
    with pytest.raises(Refused, match="have been used since"):
        reverse_movement(movement=movement("lot"), reason="Mistake", by=None)
    with pytest.raises(Refused, match="have been used since"):
        withdraw_import(entry=lots, by=None)

    withdraw_import(entry=uses, by=None)
    withdraw_import(entry=lots, by=None)

    assert (balance(), Movement.objects.standing().count(), Movement.objects.count()) == (0, 0, 4)
    with pytest.raises(Refused, match="is a reversal"):
        reverse_movement(movement=Movement.objects.filter(reverses__isnull=False).first(), reason="Again", by=None)


def test_a_sale_reported_late_goes_before_the_lapse_that_was_booked_meanwhile(customer, clock):
    registry(row("issued", 10))
    assert [lapsing_soon(today=world.day(day)) != [] for day in ("2026-07-01", "2026-07-02")] == [False, True]
    clock.move_to(noon("2026-09-10"))
    assert book_lapses(today=world.day("2026-09-10")) == 10

    registry(row("sold", 4, price="2", date="2026-08-31"))

    assert (position().sold, position().lapsed) == (4, 6)
    assert book_lapses(today=world.day("2026-09-10")) == 6
    registry(row("lapsed", 6, date="2026-09-01"))
    assert (position().lapsed, list(gvo_faults())) == (6, [])


def test_a_lapse_that_was_reported_by_mistake_gives_its_gvos_back(customer):
    registry(row("issued", 10), row("lapsed", 10, reference="lapse"))
    reverse_movement(movement=movement("lapse"), reason="Mistake", by=None)
    registry(row("cancelled", 10))
    assert (position().cancelled, position().lapsed) == (10, 0)


def test_own_production_is_proposed_first_and_then_what_lapses_first(customer):
    supplied(20_000, number=2)
    registry(
        row("issued", 30, production_month="2025-12", reference="own"),
        row("issued", 9, production_month="2026-01", reference="next year"),
        row("purchased", 15, production_month="2025-10", reference="bought"),
        row("purchased", 12, customer="", production_month="2025-06", reference="stock"),
        row("purchased", 99, customer="", production_month="2025-03", reference="lapsed"),
        row("purchased", 4, customer="", production_month="2025-11", reference="late stock"),
    )
    proposals = propose_cancellations([position(), position("K2")])
    assert [([(each.lot.reference, each.quantity) for each in p.lots], p.short) for p in proposals] == [
        ([("own", 30), ("stock", 12), ("bought", 9)], 0),
        ([("late stock", 4)], 16),
    ]

    filled_in = [(TODAY, *cells[1:9], "", f"X{n}", *cells[11:]) for n, cells in enumerate(list_rows(proposals))]
    workbook = import_file(kind="gvo", file=xlsx_bytes(LIST_HEADER, filled_in), name="list.xlsx", by=None)
    again = import_file(kind="gvo", file=csv_bytes(LIST_HEADER, filled_in, dutch=True), name="list.csv", by=None)
    assert (workbook.entry.new, again.entry.unchanged) == (4, 4)
    assert (position().to_cancel, position("K2").to_cancel, balance()) == (0, 16, 15)


def test_a_proposal_is_recorded_only_as_it_was_seen(customer):
    registry(row("issued", 30))
    confirmation = {"customer": customer, "year": 2025, "day": TODAY, "reference": "A-1", "by": None}
    (seen,) = propose_cancellations([position()])
    registry(row("purchased", 5))
    with pytest.raises(Refused, match="different now"):
        confirm_cancellations(proposal_key=seen.key, **confirmation)

    (seen,) = propose_cancellations([position()])
    confirm_cancellations(proposal_key=seen.key, **confirmation)

    assert (position().cancelled, balance()) == (35, 0)
    with pytest.raises(Refused):
        confirm_cancellations(proposal_key=seen.key, **confirmation)


@pytest.mark.parametrize(
    "tamper",
    [
        lambda: Movement.objects.update(quantity=99),
        lambda: Movement.objects.update(is_reversed=True),
        lambda: Entry.objects.update(quantity=99),
        lambda: Entry.objects.all().delete(),
        lambda: Entry.objects.create(movement=movement("sale"), lot=movement("lot"), holder=None, quantity=-1),
        lambda: Certificate.objects.update(particulars={}),
    ],
)
def test_the_database_refuses_changes_and_overdrafts(tamper):
    closed_year()
    with pytest.raises(IntegrityError), transaction.atomic():
        tamper()


def test_the_check_of_the_books_finds_what_got_past_the_guards():
    closed_year()
    remove_guards()
    Entry.objects.filter(movement=movement("sale")).update(quantity=-30)
    Movement.objects.filter(reference="cancellation").update(delivery_year=2026, date="2026-09-01", is_reversed=True)

    assert list(gvo_faults()) == [
        "GvO lot lot: K1 holds -1",
        "GvO movement cancellation: its mark of being reversed is wrong",
        "GvO movement cancellation: it uses GvOs that lapsed after 2026-08-31",
        "GvO movement sale: it is for 29 MWh, but its entries add 0 and take 30",
        "Certificate GC-2025-00001: cancellation cancellation is not in the ledger as it is listed",
    ]


STEPS = st.tuples(
    st.sampled_from(["issued", "purchased", "own_use", "transferred", "cancelled", "sold", "reverse", "lapse"]),
    st.integers(1, 12),
    st.sampled_from(["", "K1", "K2"]),
    st.sampled_from(["2025-05", "2025-09"]),
)


def test_the_ledger_conserves_gvos(customer):
    supplied(number=2)
    done = set()

    @settings(max_examples=15)
    @given(st.lists(STEPS, min_size=8, max_size=16))
    def check(steps):
        with transaction.atomic():
            registry(row("purchased", 9, customer=""))
            for step in steps:
                with suppress(Refused):
                    play(*step)
                    done.add(step[0])
            total = dict(Movement.objects.standing().order_by().values_list("kind").annotate(Sum("quantity")))
            came, went = (sum(total.get(kind, 0) for kind in kinds) for kinds in (COMES, GOES))
            assert came - went == balance(None) + balance("K1") + balance("K2")
            assert list(gvo_faults()) == []
            transaction.set_rollback(True)

    check()
    assert len(done) == 8


COMES, GOES = ("issued", "purchased"), ("cancelled", "sold", "lapsed")


def play(kind, quantity, number, month):
    if kind == "lapse":
        book_lapses(today=world.day("2026-07-01"))
    elif kind == "reverse":
        earlier = list(Movement.objects.order_by("pk"))
        reverse_movement(movement=earlier[quantity % len(earlier)], reason="Mistake", by=None)
    else:
        which = {"ean": "", "production_month": month} if kind in (*COMES, "own_use") else ANY
        registry(row(kind, quantity, customer=number, price="2", **which))
