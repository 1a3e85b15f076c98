"""The keys of a portfolio file and the model fields that they fill. A dot stands for a nested object."""

from dataclasses import dataclass

from django.db.models import Model

from contracts.models import Advance, Connection, Contract, Customer, FixedPrice, Supply, SupplySettings, Terms
from contracts.products import ALL_TERMS_FIELDS, PRICE_FIELDS


@dataclass(frozen=True)
class Key:
    model: type[Model]
    field: str
    required: bool = False


Keys = dict[str, Key]


def _keys(model: type[Model], *names: str, required: bool = False) -> Keys:
    return {name: Key(model, name, required) for name in names}


def _address(key: str, model: type[Model], prefix: str = "", *, required: bool = False) -> Keys:
    return {f"{key}.{name}": Key(model, prefix + name, required) for name in ("street", "postcode", "city")}


def _terms_key(field: str) -> str:
    for group in ("markup", "feed_in_markup"):
        if field.startswith(f"{group}_") and field != "markup_percent":
            return f"{group}.{field.removeprefix(f'{group}_')}"
    return field


CUSTOMER_KEYS: Keys = {
    **_keys(Customer, "number", "name", required=True),
    **_address("address", Customer, required=True),
    **_keys(Customer, "kvk", "vat_id", "email", "oin"),
    **_address("invoice_address", Customer, "invoice_"),
    "invoice_address.attention": Key(Customer, "invoice_attention"),
    **_keys(Customer, "purchase_order", "language", "e_invoice_format", "payment_days", "small_business_scheme"),
    "small_business_from": Key(Customer, "small_business_start_date"),
    "small_business_through": Key(Customer, "small_business_end_date"),
}

CONTRACT_KEYS: Keys = {
    **_keys(Contract, "reference", "product", required=True),
    "start": Key(Contract, "start_date", required=True),
    "end": Key(Contract, "end_date", required=True),
    "changes_from": Key(Terms, "valid_from"),
    **_keys(Contract, "notice_date"),
    "notice_end": Key(Contract, "notice_end_date"),
}

TERMS_KEYS: Keys = {_terms_key(field): Key(Terms, field) for field in ALL_TERMS_FIELDS}

PRICE_KEYS: Keys = {"from": Key(FixedPrice, "valid_from", required=True), **_keys(FixedPrice, *PRICE_FIELDS)}

CONNECTION_KEYS: Keys = {
    **_keys(Connection, "ean", "commodity", required=True),
    **_keys(SupplySettings, "size", "metering", "annual_volume", required=True),
    **_keys(Supply, "site_name"),
    **_address("address", Connection),
    "start": Key(Supply, "start_date"),
    "supply_end": Key(Supply, "end_date"),
    **_keys(SupplySettings, "registers", "hours", "profile", "annual_feed_in"),
    **_keys(Supply, "feed_in_since"),
    "advance": Key(Advance, "amount"),
    **_keys(SupplySettings, "settlement_month", "tax_reduction", "tax_regime", "tax_cluster"),
    **_keys(SupplySettings, "gas_factor", "capacity", "runs_backwards"),
    **_keys(Connection, "max_power"),
    **_keys(Supply, "group", "cost_centre", "purchase_order", "power_of_attorney_date", "waiver_date", "billed_from"),
    **_keys(Supply, "opening_offtake", "opening_offtake_off_peak", "opening_feed_in", "opening_feed_in_off_peak"),
    **_keys(Supply, "opening_advances", "opening_tax_advances"),
}
