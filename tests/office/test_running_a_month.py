from decimal import Decimal

from django.urls import reverse

from billing.models import BillingSettings, Invoice, Run
from billing.operations import runs
from billing.queries.readiness import data_states, readiness
from core.models import AuditEvent
from portal.accounts.models import User
from tests import world
from tests.office.desk import Desk, at, staff

JANUARY, FEBRUARY = world.day("2025-01"), world.day("2025-02")


def three_customers():
    for number in (1, 2, 3):
        world.customer(world.contract(world.connection(number), reference=f"C{number}"), number=f"K{number}")
        world.monthly_readings([1000, 1000], number=number)


def issued_to():
    return sorted(Invoice.objects.issued().filter(month=FEBRUARY).values_list("customer__number", flat=True))


def test_readiness_foretells_which_connections_the_run_holds(db):
    telemetry = {"metering": "telemetry"}
    world.customer(
        world.contract(
            world.connection(1, **telemetry),
            world.connection(2, **telemetry),
            world.connection(3, **telemetry),
            world.connection(4, **telemetry, start="2025-01-20"),
            world.connection(5, **telemetry, feed_in_since="2025-01-10"),
            world.connection(6),
            world.connection(7),
            world.connection(8, metering="yearly", size="small"),
            world.connection(9, supply_end="2025-01-15"),
        )
    )
    world.intervals("2025-01", "2025-02", number=1)
    world.intervals("2025-01", "2025-01-31", number=2)
    world.intervals("2025-01-20", "2025-02", number=4)
    world.intervals("2025-01", "2025-02", number=5, feed_in=None)
    world.monthly_readings([1000], number=6)
    world.readings({"2025-01": 0}, number=7)
    world.readings({"2025-01": 0, "2025-01-16": 10}, number=9)

    states = dict(data_states(JANUARY).values_list("connection__ean", "state"))
    assert [states[world.ean(number)] for number in range(1, 10)] == (
        ["complete", "incomplete", "missing", "complete", "incomplete", "complete", "missing", "not_due", "complete"]
    )
    found = readiness(JANUARY)
    assert (found.intervals.ready, found.intervals.total, found.readings.ready, found.readings.total) == (2, 5, 2, 3)
    customer = world.bill("2025-01")[0].customer
    lacking = {ean for ean, state in states.items() if state in ("missing", "incomplete")}
    assert set(customer.holds.values_list("supply__connection__ean", flat=True)) == lacking


def test_the_month_page_names_missing_prices_and_indices(clerk):
    dynamic = world.contract(world.connection(1, metering="telemetry"), product="dynamic")
    world.customer(dynamic, world.contract(world.connection(2), product="marktvast", reference="C2"))
    world.power_prices("2025-01", "2025-01-30")

    text = clerk.open(at("month", JANUARY)).text
    assert "Prices are missing on 2 days, the first on 30-01-2025." in text
    assert "Not fixed yet: Cal-2025 (12-0-12)." in text


def test_the_review_sets_the_month_beside_the_one_before(clerk, billed):
    clerk.open(at("month-current")).press("Start the run").follow("Review the month")
    assert ["Supply", "€ 200.00", "€ 100.00", "+100.0%", "–", "–"] in clerk.rows
    assert ["Offtake (kWh)", "2,000", "1,000", "+100.0%", "–", "–"] in clerk.rows


def test_one_failing_customer_stops_no_other_and_stays_on_the_work_list_until_it_is_billed(clerk, monkeypatch):
    three_customers()
    draft_customer = runs.draft_customer

    def fail_for_k2(customer_id, *args, **kwargs):
        draft = draft_customer(customer_id, *args, **kwargs)
        if draft.customer.number == "K2":
            raise ValueError("a fault in the code")
        return draft

    with monkeypatch.context() as patch:
        patch.setattr(runs, "draft_customer", fail_for_k2)
        clerk.open(at("month", FEBRUARY)).press("Start the run")
    assert [row[1] for row in clerk.rows] == ["Failed", "Drafted", "Drafted"]
    assert "The run failed for Voorbeeldbedrijf K2 B.V." in clerk.open(at("home")).text

    clerk.open(at("month", FEBRUARY)).press("Start the run")
    assert "The run failed" not in clerk.open(at("home")).text
    assert "3 drafts for February 2025 are ready to issue" in clerk.text


def test_a_month_is_not_started_while_its_run_is_going(clerk, billed):
    runs.create_run(FEBRUARY, by=None)
    assert "still going" in clerk.open(at("month", FEBRUARY)).press("Start the run").text
    assert Run.objects.filter(month=FEBRUARY).count() == 1


def test_only_the_chosen_drafts_are_issued(approver):
    three_customers()
    first, _second, third = world.bill("2025-02", issue=False)
    approver.open(at("month-issue", FEBRUARY, draft=[first.pk, third.pk])).press("Issue now")
    assert issued_to() == ["K1", "K3"]


def test_choosing_no_draft_says_so_and_a_run_counts_the_drafts_that_it_left_alone(approver, billed):
    world.bill("2025-02", issue=False)
    assert "No draft was chosen." in approver.open(at("month-issue", FEBRUARY)).text
    approver.open(at("month", FEBRUARY)).press("Start the run").follow("Drafts waiting for this month: 1")
    approver.follow("Issue all…").press("Issue now").follow("This month's invoices")
    assert [row[0] for row in approver.rows] == ["2025-000002"]


def test_issuing_all_leaves_warnings_that_were_not_accepted_and_drafts_that_were_not_seen(approver):
    three_customers()
    world.bill("2025-01")
    world.readings({"2025-03": 90_000}, number=2)
    world.bill("2025-02", issue=False)
    assert len(approver.open(at("month-drafts", FEBRUARY, warnings="with")).rows) == 1
    assert len(approver.open(at("month-drafts", FEBRUARY, warnings="without")).rows) == 2

    approver.follow("Issue all…")
    world.readings({"2025-03": 2001}, number=3)
    world.bill("2025-02", issue=False)
    approver.press("Issue now")
    assert issued_to() == ["K1"]

    approver.open(at("month-issue", FEBRUARY, all=1)).press("Issue now", accept_warnings="on")
    assert issued_to() == ["K1", "K2", "K3"]


def test_a_draft_whose_data_changed_is_replaced_and_not_issued(approver, billed):
    (draft,) = world.bill("2025-02", issue=False)
    approver.open(at("invoice", draft.pk))
    world.readings({"2025-03": 3100})
    assert "The data behind this draft changed" in approver.press("Issue this draft").text
    assert "€ 210.00" in approver.text
    assert not issued_to()
    assert "has been issued or replaced" in approver.post(at("invoice-issue", draft.pk)).text


def test_a_second_person_must_issue_and_only_an_administrator_sets_that(approver, billed):
    Desk(staff("administrator")).open(at("run-settings")).press("Save", second_person_issues="on")
    approver.open(at("run-settings")).press("Save", deviation_percent="400")
    settings = BillingSettings.load()
    assert (settings.second_person_issues, settings.deviation_percent) == (True, 400)
    assert AuditEvent.objects.first().changes == {"deviation_percent": [50, 400]}

    approver.open(at("month", FEBRUARY)).press("Start the run")
    assert "a second person must issue: 1" in approver.open(at("month-issue", FEBRUARY, all=1)).text
    assert "A second person must issue this draft." in approver.press("Issue now").text
    assert not issued_to()
    Desk(staff("approver", "colleague")).open(at("month-issue", FEBRUARY, all=1)).press("Issue now")
    assert issued_to() == ["K1"]


def test_a_threshold_out_of_range_is_refused(approver):
    assert "greater than or equal to 0" in approver.open(at("run-settings")).press("Save", credit_amount="-1").text
    assert BillingSettings.load().credit_amount == 100


def test_crediting_shows_what_is_billed_afresh_and_happens_once(approver, billed):
    invoice = Invoice.objects.get()
    approver.open(at("invoice", invoice.pk)).follow("Credit this invoice").press("Show the effect", reason="Wrong name")
    assert f"Difference € {invoice.net}" in approver.text
    assert Invoice.objects.count() == 1

    approver.press("Issue the credit note")
    assert "This was saved already." in approver.post(*approver.sent).text
    assert list(Invoice.objects.order_by("id").values_list("total", flat=True)) == [invoice.total, -invoice.total]


def test_the_admin_changes_the_settings_and_only_shows_invoices(billed):
    admin = Desk(User.objects.create_superuser("root@example.com"))
    form = admin.open(reverse("admin:billing_billingsettings_changelist")).page.get_element_by_id(
        "billingsettings_form"
    )
    admin.post(admin.url, dict(form.form_values()) | {"credit_amount": "75"})
    assert BillingSettings.load().credit_amount == Decimal(75)
    assert AuditEvent.objects.first().action == "Changed the billing settings"

    for model in (Invoice, Run):
        admin.open(reverse(f"admin:billing_{model._meta.model_name}_changelist"))
        page = reverse(f"admin:billing_{model._meta.model_name}_change", args=[model.objects.get().pk])
        assert (admin.client.get(page).status_code, admin.client.post(page).status_code) == (200, 403)
