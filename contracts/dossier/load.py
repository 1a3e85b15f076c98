from collections.abc import Sequence

from contracts.dossier.parts import ContractPart, Dossier, SupplyPart
from contracts.models import Advance, Connection, Contract, Customer, FixedPrice, Supply, SupplySettings, Terms
from core.batches import batches


def load_dossier(customer_id: int) -> Dossier:
    return load_dossiers([customer_id], {})[0]


def load_dossiers(customer_ids: Sequence[int], connections: dict[str, Connection]) -> list[Dossier]:
    """`connections` gathers one instance per EAN, which its successive customers share."""
    return [dossier for batch in batches(customer_ids) for dossier in _load(batch, connections)]


def _load(ids: Sequence[int], connections: dict[str, Connection]) -> list[Dossier]:
    dossiers = {customer.pk: Dossier(customer) for customer in Customer.objects.filter(pk__in=ids)}
    contracts: dict[int, ContractPart] = {}
    for contract in Contract.objects.filter(customer__in=ids):
        dossier = dossiers[contract.customer_id]
        contract.customer = dossier.customer
        contracts[contract.pk] = dossier.contracts[contract.reference] = ContractPart(contract)
    for terms in Terms.objects.filter(contract__customer__in=ids):
        terms.contract = contracts[terms.contract_id].contract
        contracts[terms.contract_id].terms.append(terms)
    for price in FixedPrice.objects.filter(contract__customer__in=ids):
        price.contract = contracts[price.contract_id].contract
        contracts[price.contract_id].prices.append(price)

    supplies: dict[int, SupplyPart] = {}
    for supply in Supply.objects.filter(contract__customer__in=ids).select_related("connection").order_by("pk"):
        part = contracts[supply.contract_id]
        supply.contract = part.contract
        supply.connection = connections.setdefault(supply.connection.ean, supply.connection)
        supplies[supply.pk] = part.supplies[supply.connection.ean] = SupplyPart(supply)
    for settings in SupplySettings.objects.filter(supply__contract__customer__in=ids):
        settings.supply = supplies[settings.supply_id].supply
        supplies[settings.supply_id].settings.append(settings)
    for advance in Advance.objects.filter(supply__contract__customer__in=ids):
        advance.supply = supplies[advance.supply_id].supply
        supplies[advance.supply_id].advances.append(advance)

    for dossier in dossiers.values():
        for row in dossier.rows():
            dossier.remember(row)
    return list(dossiers.values())
