import io
from datetime import date
from importlib.resources import files

import pytest
from django.core.management import call_command
from django.db import IntegrityError, transaction
from lxml import etree

from billing.operations.crediting import credit_invoice
from billing.receivables.models import Batch, BatchItem, Mandate, PayoutAccount
from billing.receivables.operations.batches import (
    cancel_batch,
    create_collections,
    create_payout,
    mark_submitted,
    reject_batch_item,
)
from billing.receivables.operations.items import write_off
from billing.receivables.operations.mandates import (
    decide_payout_account,
    end_mandate,
    propose_payout_account,
    set_direct_debit,
)
from billing.receivables.operations.payments import match_batch
from billing.receivables.queries.mandates import live_mandate
from billing.receivables.queries.suggestions import suggested_batches
from billing.receivables.queries.work import unmatched_payments
from billing.receivables.sepa.rules import bank_day_from
from contracts.models import Supplier
from core.errors import Refused
from tests.money.helpers import IBAN, OTHER_IBAN, Pay, bank, customer, invoice, mandate, open_amounts

pytestmark = pytest.mark.usefixtures("supplier")


def collect(through=date(2026, 12, 31)):
    return create_collections(through=through, by=None)


def valid(xml, schema):
    """Gives a function that finds the texts at a path."""
    document = etree.fromstring(bytes(xml))
    etree.XMLSchema(etree.parse(str(files("sepaxml") / "schemas" / f"{schema}.xsd"))).assertValid(document)
    return lambda path: [each.text for each in document.iterfind(f".//{path}", {None: document.nsmap[None]})]


def approved_account(approver, iban=IBAN):
    account = propose_payout_account(customer=customer(), iban=iban, holder="Klant B.V.", by=None)
    decide_payout_account(account=account, approve=True, by=approver)


@pytest.fixture
def two_collected():
    mandate(1), mandate(2)
    items = [invoice("100", 1), invoice("50", 2)]
    (batch,) = collect()
    return batch, items


@pytest.mark.parametrize("bic", ["", "TESTNL2A"])
def test_a_collection_per_scheme_is_valid_and_keeps_names_as_plain_text(bic):
    Supplier.objects.update(bic=bic)
    mandate(1, holder="Café <Zoë> & Zn\n", reference="M/1"), mandate(2), mandate(3, scheme="B2B")
    first, *_rest = invoice("100.10", 1), invoice("0.01", 2), invoice("7", 3), invoice("999", 4)

    business, core = collect()

    texts = valid(core.xml, "pain.008.001.08")
    assert texts("CtrlSum") == ["100.11", "100.11"]
    assert (texts("InstdAmt"), texts("MndtId")) == (["100.10", "0.01"], ["M/1", "K2-1"])
    assert (texts("Dbtr/Nm")[0], texts("ReqdColltnDt")) == ("Cafe Zoe + Zn", ["2026-03-16"])
    assert (texts("PmtInfId"), texts("Ustrd")[0]) == ([core.reference], f"Factuur {first.number} klantnummer K1")
    assert valid(business.xml, "pain.008.001.08")("LclInstrm/Cd") == ["B2B"]


def test_nothing_is_collected_before_the_day_announced_or_without_being_announced(clock):
    unannounced = invoice("10")
    mandate()
    invoice("100")
    clock("2026-03-07")
    invoice("50")
    assert collect(through=date(2026, 3, 15)) == []

    clock("2026-03-17")
    assert [(str(batch.execution_date), batch.total) for batch in collect()] == [
        ("2026-03-18", 100),
        ("2026-03-23", 50),
    ]
    assert not unannounced.batch_items.exists()


@pytest.mark.parametrize(
    ("day", "open_on"), [("04-03", "04-07"), ("05-01", "05-04"), ("04-27", "04-27"), ("12-25", "12-28")]
)
def test_bank_days(day, open_on):
    assert bank_day_from(date.fromisoformat(f"2026-{day}")).isoformat() == f"2026-{open_on}"


def test_credits_and_part_payments_lower_what_is_collected():
    mandate()
    item, credit = invoice("100"), invoice("-25")
    bank(Pay("5", item.number))

    assert ([batch.total for batch in collect()], credit.invoice.particulars["payment"]) == (
        [70],
        {"method": "transfer"},
    )


def test_an_item_is_in_one_live_batch_until_that_is_cancelled(two_collected):
    batch, (item, _other) = two_collected

    assert collect() == []
    with pytest.raises(IntegrityError), transaction.atomic():
        BatchItem.objects.create(batch=batch, item=item, end_to_end_id="X", amount=item.amount)
    with pytest.raises(Refused, match=batch.reference):
        write_off(item=item, reason="Oninbaar", by=None)

    mark_submitted(batch=batch, by=None)
    cancel_batch(batch=batch, reason="Bij de bank ingetrokken", by=None)
    assert [again.total for again in collect()] == [150]


def test_crediting_an_invoice_that_is_being_collected_leads_to_a_payout(two_collected, approver):
    batch, (item, _other) = two_collected
    approved_account(approver)
    note = credit_invoice(item.invoice, reason="Fout", by=None).open_item
    assert create_payout(by=None) is None

    bank(Pay("150", batch=batch.reference))

    assert open_amounts(item, note) == ["0.00", "-100.00"]
    assert create_payout(by=None).items.get().item == note


def test_a_credited_invoice_that_the_bank_does_not_collect_is_not_refunded(two_collected, approver):
    batch, (item, _other) = two_collected
    approved_account(approver)
    note = credit_invoice(item.invoice, reason="Fout", by=None).open_item
    create_payout(by=None)

    reject_batch_item(member=batch.items.get(item=item), reason="Geweigerd", by=None)

    assert (create_payout(by=None), open_amounts(item, note)) == (None, ["0.00", "0.00"])


def test_a_batch_is_matched_part_by_part_and_then_cannot_be_cancelled(two_collected):
    batch, items = two_collected
    first, second = (Pay(member.amount, end_to_end=member.end_to_end_id) for member in batch.items.all())

    bank(first)
    assert (open_amounts(*items), Batch.objects.get().status) == (["0.00", "50.00"], "submitted")
    with pytest.raises(Refused, match="booked nothing"):
        cancel_batch(batch=batch, reason="Te laat", by=None)

    bank(second, second)
    assert (open_amounts(*items), Batch.objects.get().status) == (["0.00", "0.00"], "done")
    assert unmatched_payments().count() == 1


def test_a_short_batch_waits_until_staff_mark_what_was_rejected(two_collected):
    batch, items = two_collected
    bank(Pay("100", batch=batch.reference))
    assert suggested_batches(unmatched_payments().get()) == [batch]

    reject_batch_item(member=batch.items.last(), reason="AC06", by=None)

    assert (open_amounts(*items), list(unmatched_payments()), collect()) == (["0.00", "50.00"], [], [])


def test_staff_match_a_batch_that_the_bank_did_not_name(two_collected):
    batch, items = two_collected
    bank(Pay("149"), Pay("150"))
    wrong, right = unmatched_payments()

    with pytest.raises(Refused, match="waits for"):
        match_batch(line=wrong, batch=batch, by=None)
    match_batch(line=right, batch=batch, by=None)

    assert open_amounts(*items) == ["0.00", "0.00"]


def test_a_reversal_that_is_imported_before_its_collection_still_reopens_the_invoice(two_collected):
    batch, items = two_collected
    bank(Pay("-100", items[0].number, end_to_end=batch.items.first().end_to_end_id, returned="MD06"))
    assert open_amounts(*items) == ["100.00", "50.00"]

    bank(Pay("150", batch=batch.reference))

    assert (open_amounts(*items), list(unmatched_payments())) == (["100.00", "0.00"], [])


def test_reversals_in_one_entry_reopen_each_invoice_and_a_closed_account_ends_its_mandate(two_collected):
    batch, items = two_collected
    one, other = (member.end_to_end_id for member in batch.items.all())
    parts = (Pay("-103", end_to_end=one, returned="AC04"), Pay("-50", end_to_end=other, returned="AM04"))

    bank(Pay("150", batch=batch.reference), Pay("-153", parts=parts))

    assert (open_amounts(*items), unmatched_payments().get().unmatched_amount) == (["100.00", "50.00"], -3)
    assert [bool(live_mandate(item.customer_id)) for item in items] == [False, True]
    with pytest.raises(Refused, match="with a mandate"):
        set_direct_debit(item=items[0], collect=True, by=None)
    set_direct_debit(item=items[1], collect=True, by=None)
    assert [again.total for again in collect()] == [50]


def test_an_ended_mandate_is_not_used():
    signed = mandate()
    invoice("100")

    end_mandate(mandate=signed, reason="Ingetrokken", by=None)

    assert (collect(), invoice("5").direct_debit) == ([], False)


def test_without_a_creditor_id_nothing_is_announced_or_collected():
    Supplier.objects.update(creditor_id="")
    mandate()

    assert not invoice("100").direct_debit
    with pytest.raises(Refused, match="creditor id"):
        collect()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"iban": "NL91ABNA0417164301"}, "not a valid IBAN"),
        ({"iban": "CH9300762011623852957"}, "European Economic Area"),
        ({"holder": "<>"}, "account holder"),
        ({"reference": "met spatie"}, "at most 35"),
        ({"reference": "k2-1"}, "already in use"),
        ({"scheme": "COR1"}, "not one of"),
    ],
)
def test_a_faulty_mandate_is_refused(fields, message):
    mandate(2, iban="nl91 abna 0417 1643 00")

    with pytest.raises(Refused, match=message):
        mandate(**fields)
    assert [each.iban for each in Mandate.objects.all()] == [IBAN]


def test_a_payout_is_valid_and_pays_what_is_left_after_setting_off(approver):
    approved_account(approver)
    items = invoice("-100"), invoice("30")

    batch = create_payout(by=None)

    texts = valid(batch.xml, "pain.001.001.09")
    assert (texts("InstdAmt"), texts("CdtrAcct/Id/IBAN"), create_payout(by=None)) == (["70.00"], [IBAN], None)
    bank(Pay("-70", batch=batch.reference))
    assert open_amounts(*items) == ["0.00", "0.00"]


def test_a_changed_iban_stops_payouts_until_a_second_person_approves_it(clerk, approver):
    invoice("-100")
    assert create_payout(by=None) is None
    approved_account(approver)
    changed = propose_payout_account(customer=customer(), iban=OTHER_IBAN, holder="Klant", by=clerk)
    assert create_payout(by=None) is None

    for same_or_nobody in (clerk, None):
        with pytest.raises(Refused, match="second person"):
            decide_payout_account(account=changed, approve=True, by=same_or_nobody)
    PayoutAccount.objects.filter(status="approved").update(status="replaced")
    with pytest.raises(IntegrityError, match="second person"), transaction.atomic():
        PayoutAccount.objects.filter(pk=changed.pk).update(status="approved", decided_by=clerk)

    decide_payout_account(account=changed, approve=True, by=approver)
    assert create_payout(by=None).items.get().iban == OTHER_IBAN


def test_after_a_rejected_change_the_old_iban_is_paid(clerk, approver):
    invoice("-100")
    approved_account(approver)
    mandate(iban=OTHER_IBAN, by=clerk)

    decide_payout_account(account=PayoutAccount.objects.get(status="waiting"), approve=False, by=approver)

    assert create_payout(by=None).items.get().iban == IBAN


def test_a_payout_that_comes_back_is_not_sent_to_that_account_again(approver):
    approved_account(approver)
    item, batch = invoice("-100"), create_payout(by=None)

    bank(Pay("-100", batch=batch.reference), Pay("100", end_to_end=batch.items.get().end_to_end_id, returned="AC04"))

    assert (open_amounts(item), create_payout(by=None)) == (["-100.00"], None)


def test_the_command_writes_the_files(tmp_path):
    mandate()
    invoice("100")

    call_command("make_batches", "collections", str(tmp_path / "bank"), "--through=2026-03-31", stdout=io.StringIO())

    assert [path.read_bytes() for path in (tmp_path / "bank").iterdir()] == [bytes(Batch.objects.get().xml)]
