"""All that a certificate says, copied into it so that later changes leave it alone."""

from collections import Counter
from typing import Any

from contracts.models import Supplier, Supply
from gvo.queries.offtake import Site
from gvo.queries.position import Position, is_own_production

_PARTY = ("name", "street", "postcode", "city", "kvk")


def certificate_particulars(position: Position) -> dict[str, Any]:
    customer, supplier = position.customer, Supplier.load()
    supplies = Supply.objects.select_related("connection").in_bulk([site.supply_id for site in position.sites])
    cancellations: list[dict[str, Any]] = [
        {
            "date": entry.movement.date,
            "reference": entry.movement.reference,
            "quantity": -entry.quantity,
            "lot": entry.lot.reference,
            "is_own": is_own_production(entry.lot, customer.pk),
            **{name: getattr(entry.lot, name) for name in ("technology", "country", "production_month", "ean")},
        }
        for entry in position.cancellations
    ]
    mix: Counter[tuple[str, str]] = Counter()
    for each in cancellations:
        mix[each["technology"], each["country"]] += each["quantity"]
    return {
        "supplier": {name: getattr(supplier, name) for name in (*_PARTY, "email", "is_demo")},
        "customer": {name: getattr(customer, name) for name in (*_PARTY, "number", "language")},
        "used_mwh": position.offtake_mwh,
        "needed": position.needed,
        "cancelled": position.cancelled,
        "cancelled_own": sum(each["quantity"] for each in cancellations if each["is_own"]),
        "produced": position.produced,
        "own_use": position.own_use,
        "sold": position.sold,
        "sites": [_site(site, supplies[site.supply_id]) for site in position.sites],
        "mix": [
            {"technology": technology, "country": country, "quantity": quantity}
            for (technology, country), quantity in mix.most_common()
        ],
        "cancellations": cancellations,
    }


def _site(site: Site, supply: Supply) -> dict[str, Any]:
    return {
        "ean": site.ean,
        "name": supply.site_name,
        "address": ", ".join(filter(None, [supply.connection.street, supply.connection.city])),
        "first_date": site.period.start,
        "last_date": site.period.last,
        "used_mwh": site.offtake_mwh,
        "is_estimated": site.is_estimated,
    }
