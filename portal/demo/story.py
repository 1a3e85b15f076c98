"""What happens to the customers over the two years, each on its day and through the operation that staff would use."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from billing.models import BandProposal, Component, Invoice
from billing.operations.charges import add_charge, charge_band
from billing.operations.crediting import credit_invoice
from contracts.models import Contract, Customer, Product, Supply
from contracts.operations.contracts import NewContract, change_terms
from contracts.operations.notice import give_notice, renew_contracts
from contracts.operations.offers import save_offer
from contracts.operations.parties import add_customer, set_customer_labels
from contracts.operations.supplies import adjust_volume, set_advance, set_supply_labels
from contracts.operations.transfers import change_product, move_to_new_contract
from contracts.portfolio import store_portfolio
from contracts.queries.termination import termination_fee
from core.periods import DAY
from portal.accounts.models import User
from portal.demo import customers, meters
from portal.demo.customers import BAKERY, CAFE, COLD_STORE, GROWER, MUNICIPALITY, PRINTER, RESTAURANT, DemoCustomer
from portal.demo.stage import Stage

_RESTAURANTS_LAST_DAY = date(2026, 5, 17)


def add_first_customers(stage: Stage) -> None:
    entries = [customer.entry() for customer in customers.FIRST_CUSTOMERS]
    store_portfolio({"customers": entries}, by=stage.clerk, file_name="klanten.json")


def play_events(stage: Stage) -> None:
    for day, event in _EVENTS:
        if day in stage.days:
            stage.go_to(day)
            event(stage)


def _customer(customer: DemoCustomer) -> Customer:
    return Customer.objects.get(number=customer.number)


def _contract(customer: DemoCustomer) -> Contract:
    return Contract.objects.get(reference=customer.reference)


def _first_supply(customer: DemoCustomer) -> Supply:
    return _contract(customer).supplies.get(connection__ean=customer.sites[0].ean)


def _renew(stage: Stage) -> None:
    renew_contracts(today=stage.today)


def _charge_for_a_report(stage: Stage) -> None:
    add_charge(
        _customer(PRINTER),
        amount=Decimal("175.00"),
        description="Analyse van het verbruiksprofiel",
        reason="Op verzoek van de klant uitgevoerd",
        by=stage.clerk,
    )


def _raise_gvo_price(stage: Stage) -> None:
    change_terms(
        contract=_contract(MUNICIPALITY),
        valid_from=date(2026, 1, 1),
        values={"gvo_price": Decimal("4.90")},
        reason="Jaarlijkse herziening volgens de aanbesteding",
        by=stage.clerk,
    )


def _go_dynamic(stage: Stage) -> None:
    terms = {"fixed_fee": "30", "purchase_fee": "0.0085", "gvo_premium": "0.002", "price_interval": "quarter"}
    new = NewContract(
        reference="C1006-2",
        product=Product.DYNAMIC,
        start_date=date(2026, 1, 1),
        end_date=date(2027, 12, 31),
        terms=terms,
    )
    change_product(contract=_contract(COLD_STORE), new=new, by=stage.clerk, reason="Wil sturen op de uurprijs")


def _charge_the_band(stage: Stage) -> None:
    proposal = BandProposal.objects.get(contract=_contract(GROWER), commodity="electricity", year=2025)
    charge_band(proposal, by=stage.approver, reason="Extra belichting was niet gemeld")


def _adjust_growers_volume(stage: Stage) -> None:
    adjust_volume(
        supply=_first_supply(GROWER),
        valid_from=date(2026, 3, 1),
        annual_volume=Decimal(950_000),
        reason="Tweede afdeling belicht",
        by=stage.clerk,
    )


def _lower_the_advance(stage: Stage) -> None:
    baker = User.objects.get(email="bakker@demo.example")
    set_advance(supply=_first_supply(BAKERY), valid_from=date(2026, 3, 1), amount=Decimal(560), by=baker)


def _take_over_the_hotel(stage: Stage) -> None:
    store_portfolio({"customers": [customers.taken_over_hotel()]}, by=stage.clerk, file_name="overname-hotel.json")


def _restaurant_gives_notice(stage: Stage) -> None:
    give_notice(
        contract=_contract(RESTAURANT),
        notice_date=stage.today,
        last_day=_RESTAURANTS_LAST_DAY,
        reason="Zaak verkocht",
        by=stage.clerk,
    )


def _charge_termination_fee(stage: Stage) -> None:
    contract = _contract(RESTAURANT)
    fee = termination_fee(contract, last_day=_RESTAURANTS_LAST_DAY, today=stage.today)
    assert fee.amount, fee.unknown
    add_charge(
        contract.customer,
        contract=contract,
        component=Component.TERMINATION,
        day=_RESTAURANTS_LAST_DAY,
        amount=fee.amount,
        workings={"lines": fee.workings()},
        description="Opzegvergoeding",
        reason="Vaste prijs liep tot en met 2027",
        by=stage.clerk,
    )


def _cafe_moves_in(stage: Stage) -> None:
    cafe = add_customer(values=CAFE.details() | customers.address(RESTAURANT.sites[0].number), by=stage.clerk)
    new = NewContract(
        reference=CAFE.reference,
        product=Product.DYNAMIC,
        start_date=_RESTAURANTS_LAST_DAY + DAY,
        end_date=date(2027, 12, 31),
        terms=customers.DYNAMIC_TERMS,
    )
    contract = move_to_new_contract(supplies=[_first_supply(RESTAURANT)], customer=cafe, new=new, by=stage.clerk)
    set_supply_labels(supply=contract.supplies.get(), values={"site_name": "Eetcafé"}, by=stage.clerk)


def _printer_gives_notice(stage: Stage) -> None:
    give_notice(contract=_contract(PRINTER), notice_date=stage.today, by=stage.clerk)


def _credit_for_a_purchase_order(stage: Stage) -> None:
    printer = set_customer_labels(customer=_customer(PRINTER), values={"purchase_order": "PO-26-118"}, by=stage.clerk)
    invoice = Invoice.objects.standing().get(customer=printer, month=date(2026, 7, 1))
    credit_invoice(invoice, reason="Inkoopordernummer ontbrak", by=stage.approver)


def _publish_offers(stage: Stage) -> None:
    markups = {"markup_normal": "0.011", "markup_off_peak": "0.008", "markup_single": "0.0095", "markup_gas": "0.033"}
    prices = {"normal": "0.112", "off_peak": "0.097", "single": "0.105", "gas": "0.39", "feed_in": "0.05"}
    offers = [
        {"name": "MarktVast 12-0-12", "product": Product.MARKTVAST, "fixed_fee": "15", **markups},
        {"name": "Eén jaar vast", "product": Product.FIXED, "fixed_fee": "8.50", **prices},
        {
            "name": "Dynamisch per kwartier",
            "product": Product.DYNAMIC,
            "price_interval": "quarter",
            **customers.DYNAMIC_TERMS,
        },
    ]
    for offer in offers:
        save_offer(values={"start_date": stage.today, **offer}, by=stage.clerk)


_EVENTS: list[tuple[date, Callable[[Stage], None]]] = [
    (date(2025, 6, 15), _renew),
    (meters.EXCHANGE_DATE, meters.exchange_gas_meter),
    (date(2025, 10, 14), _charge_for_a_report),
    (date(2025, 12, 10), _raise_gvo_price),
    (date(2025, 12, 11), _go_dynamic),
    (date(2026, 1, 20), _charge_the_band),
    (date(2026, 2, 12), _adjust_growers_volume),
    (date(2026, 2, 17), _lower_the_advance),
    (date(2026, 4, 10), _take_over_the_hotel),
    (date(2026, 4, 14), _restaurant_gives_notice),
    (date(2026, 5, 11), _charge_termination_fee),
    (date(2026, 5, 12), _cafe_moves_in),
    (date(2026, 5, 20), meters.revise_misread_week),
    (date(2026, 6, 10), _printer_gives_notice),
    (date(2026, 6, 15), _renew),
    (date(2026, 8, 12), _credit_for_a_purchase_order),
    (date(2026, 10, 12), _publish_offers),
]
