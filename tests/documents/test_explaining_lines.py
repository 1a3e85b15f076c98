import pytest
from django.utils import translation

from billing.documents.layout import Layout
from tests import world
from tests.documents import stories
from tests.world import bill, connection, contract

pytestmark = pytest.mark.django_db


def said(invoice, label, place=0):
    """All that the line with this label says about itself."""
    explanation = [row for row in Layout(invoice).rows if row.label == label][place].explanation
    parts = [explanation.sentence, *explanation.notes, *explanation.workings, explanation.sum]
    if correction := explanation.correction:
        parts += [*correction.reasons, correction.sum]
    return " | ".join(parts).replace("\N{NO-BREAK SPACE}", " ")


def test_a_tariff_names_its_index_and_markup_and_a_correction_its_cause():
    first, correction = stories.revised_quarter_hours()
    assert "peakload index 2025 € 0.100457 + markup € 0.012000 = € 0.112457" in said(first, "Supply, normal")
    assert "50% × baseload index 2025 € 0.080123 = € 0.040062" in said(first, "Feed-in, off-peak")
    assert "A part of a month is charged by the day: 4/31. | (4/31) × € 25.00 = € 3.23" in said(
        first, "Fixed supply costs"
    )
    assert "The meter data was revised." in said(correction, "Supply, normal")
    layout = Layout(correction)
    assert (layout.title, layout.corrected_invoices) == ("Correction invoice", [first.number])
    figures = layout.rows[0].explanation.correction
    assert figures.billed_amount == first.lines.first().amount
    assert figures.right_amount - figures.billed_amount == layout.rows[0].line.amount


def test_revised_prices_are_not_blamed_on_the_meter():
    _, correction = stories.revised_prices()
    text = said(correction, "Supply at day-ahead prices")
    assert "The day-ahead prices were revised." in text
    assert "meter" not in text


def test_a_revised_reading_shifts_the_brackets_of_the_next_month():
    stories.customer()
    world.monthly_readings([9000, 2000])
    bill("2025-02")
    world.readings({"2025-02": 9500})
    (correction,) = bill("2025-02")
    assert "A meter reading was revised." in said(correction, "Supply, single tariff")
    assert "changed from 9,000 kWh to 9,500 kWh, which shifts" in said(correction, "Energy tax, bracket 2", 1)


def test_an_estimate_is_marked_and_its_correction_says_that_it_was_replaced():
    stories.customer()
    world.readings({"2025-01": 0})
    world.readings({"2025-02": 1000}, is_estimate=True)
    (first,) = bill("2025-01")
    (readings,) = Layout(first).sections[0].readings
    assert (readings.opening.is_estimated, readings.closing.is_estimated, readings.closing.value) == (False, True, 1000)
    assert "partly estimated" in said(first, "Supply, single tariff")
    world.readings({"2025-02": 900})
    assert "Measured values have replaced the estimate." in said(bill("2025-01")[0], "Supply, single tariff")


def test_corrected_terms_and_an_earlier_end_are_named():
    stories.one_month()
    stories.customer(contract(terms={"fixed_fee": "7"}), correct=True)
    assert "corrected: the price went from € 6.00 to € 7.00." in said(bill("2025-01")[0], "Fixed supply costs")
    stories.customer(contract(connection(supply_end="2025-01-15"), terms={"fixed_fee": "7"}))
    assert "now ends on 15-01-2025 instead of 31-01-2025" in said(bill("2025-01")[0], "Fixed supply costs")


def test_weighted_gas_and_gvo_tariffs_show_every_step():
    (invoice,) = stories.duurzaamplus()
    assert "45% × € 0.108457 + 55% × € 0.074807 = € 0.089950" in said(invoice, "Supply, single tariff")
    assert "€ 36.789/MWh × 35.17 ÷ 3,600 = € 0.359408/Nm³" in said(invoice, "Supply, gas")
    assert "conversion factor 0.9876" in said(invoice, "Supply, gas")
    assert "GvO price € 4.25 − handling fee € 0.35 = € 3.90 per MWh" in said(invoice, "Provisional GvO credit")


def test_a_gvo_settlement_shows_the_fee_and_is_no_correction():
    settlement, note = stories.gvo_year()
    assert "3 × € 5.00 + 4 × € 2.10 | mean sale price € 3.342857 − handling fee € 0.35" in said(
        settlement, "GvO credit, surplus sold"
    )
    assert "is replaced by the year's credit" in said(settlement, "Provisional GvO credit")
    assert f"undoes the same line on invoice {settlement.number}" in said(note, "GvO credit, surplus sold")
    assert Layout(settlement).corrected_invoices == Layout(note).corrected_invoices == []


def test_a_settlement_says_what_was_netted_against_what():
    advances, settlement = stories.yearly_settlement()
    assert (Layout(advances).title, Layout(settlement).title) == ("Advance invoice", "Invoice with settlement")
    assert "÷ 12, in whole euros" in said(advances, "Advance")
    assert f"The advance on invoice {advances.number} is deducted" in said(settlement, "Advance deducted")
    assert "201.644 kWh off-peak, 01-07-2025 – 31-12-2025; 705.753 kWh normal" in said(settlement, "Netting, off-peak")
    assert "what is left of 1,461.918 kWh of feed-in" in said(settlement, "Feed-in, normal")


def test_feed_in_that_is_netted_later_was_not_a_mistake():
    november, settlement = stories.netted_after_monthly_credits()
    assert "+ markup 7.5% = € 0.086000" in said(november, "Supply, single tariff")
    assert f"invoice {november.number} credited is now netted" in said(settlement, "Feed-in, single tariff")
    assert "offtake 1,700 kWh − netted feed-in 150 kWh = 1,550 kWh taxed" in said(settlement, "Energy tax, bracket 1")
    assert Layout(settlement).corrected_invoices == []


def test_the_floor_of_2027_shows_what_the_contract_would_give():
    (invoice,) = stories.floor_of_2027()
    assert "Your contract gives € 0.040000. | 50% × offtake tariff € 0.100000 = € 0.050000" in said(
        invoice, "Feed-in, single tariff"
    )
    assert "50% × the cost as offtake € 7.6800 = € 3.84" in said(invoice, "Feed-in at day-ahead prices")


def test_capacity_follows_the_winter_peak():
    _, february = stories.gas_capacity()
    text = said(february, "Capacity services")
    assert "150.5 Nm³/h × € 24.10 a year ÷ 12 = € 302.25" in text
    assert "The capacity changed from 100 to 150.5 Nm³/h" in text


def test_the_band_shows_its_volume_and_its_price():
    (invoice,) = stories.outside_the_band()
    above, below = (said(invoice, "Volume band, electricity", place) for place in (0, 1))
    assert "15,000 kWh − 105% × contracted 10,191.781 kWh = 4,298.63 kWh" in above
    assert "your mean tariff € 0.090000 − 80% × mean spot price € 0.100000 = € 0.010000" in below


def test_the_summary_and_the_vat_add_up_to_the_invoice():
    invoice, _ = stories.two_vat_rates_and_a_credit_note()
    layout = Layout(invoice)
    assert [group.label for group in layout.summary] == ["Supply costs", "Fixed costs", "Taxes"]
    assert sum(part.amount for group in layout.summary for part in group.subtotals) == invoice.net
    assert sum(section.amount for section in layout.sections) == invoice.net
    assert ([row.rate for row in layout.vat], sum(row.vat for row in layout.vat)) == ([21, 9], invoice.vat)
    assert f"as one property: {world.ean(1)}, {world.ean(2)}" in said(invoice, "Energy tax, bracket 1")


def test_wording_takes_no_query_per_line_and_follows_the_language(django_assert_num_queries):
    _, settlement = stories.netted_after_monthly_credits()
    with translation.override("nl"), django_assert_num_queries(2):
        rows = [(row.label, row.explanation.sum) for row in Layout(settlement).rows]
    assert rows[0] == ("Levering, enkeltarief", "800\xa0kWh × €\xa00,086000 = €\xa068,80")
