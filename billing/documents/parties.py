"""The parties, contracts and sites of a document, as they were when it was made."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Self

from billing.documents.text import as_date, one_line
from contracts.models import Product
from market.models import Commodity

Stored = Mapping[str, Any]


@dataclass(frozen=True)
class Address:
    street: str
    postcode: str
    city: str

    @classmethod
    def of(cls, stored: Stored, prefix: str = "") -> Self:
        return cls(*(one_line(stored.get(prefix + name)) for name in ("street", "postcode", "city")))

    @property
    def place(self) -> str:
        return f"{self.postcode} {self.city}".strip()

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.street, self.place)))


@dataclass(frozen=True, kw_only=True)
class Party:
    name: str
    address: Address
    # Where the document is sent: the invoice address if there is one.
    mail_address: Address
    kvk: str
    vat_id: str
    email: str
    # Of the customer only.
    number: str
    oin: str
    invoice_attention: str
    purchase_order: str
    # Of the supplier only.
    iban: str
    bic: str
    phone: str
    website: str

    @classmethod
    def of(cls, stored: Stored) -> Self:
        texts = {name: one_line(stored.get(name)) for name in cls.__annotations__ if not name.endswith("address")}
        address, invoice_address = Address.of(stored), Address.of(stored, "invoice_")
        return cls(address=address, mail_address=invoice_address if invoice_address.street else address, **texts)


@dataclass(frozen=True)
class ContractDetails:
    reference: str
    product: str
    end_date: date
    prices_fixed_through: date | None

    @classmethod
    def of(cls, stored: Stored) -> Self:
        fixed = stored["prices_fixed_through"]
        product = str(Product(stored["product"]).label)
        return cls(one_line(stored["reference"]), product, as_date(stored["end_date"]), fixed and as_date(fixed))


@dataclass(frozen=True, kw_only=True)
class Site:
    ean: str
    name: str
    commodity: str
    address: Address
    cost_centre: str
    purchase_order: str
    end_date: date | None
    # The advance that follows a settlement, excluding VAT.
    next_advance: Decimal | None

    @classmethod
    def of(cls, stored: Stored) -> Self:
        return cls(
            ean=stored["ean"],
            name=one_line(stored["site_name"]),
            commodity=str(Commodity(stored["commodity"]).label),
            address=Address.of(stored),
            cost_centre=one_line(stored["cost_centre"]),
            purchase_order=one_line(stored["purchase_order"]),
            end_date=stored["end_date"] and as_date(stored["end_date"]),
            next_advance=None if stored["next_advance"] is None else Decimal(stored["next_advance"]),
        )
