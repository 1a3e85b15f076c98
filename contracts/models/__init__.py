from contracts.models.contract import Contract, Product
from contracts.models.curtailment import Curtailment
from contracts.models.offer import Offer
from contracts.models.parties import Customer, Supplier
from contracts.models.procurement import FixedIndex, ProcurementPeriod
from contracts.models.supply import Advance, Connection, Supply, SupplySettings
from contracts.models.terms import FixedPrice, Terms, TermsFields

__all__ = [
    "Advance",
    "Connection",
    "Contract",
    "Curtailment",
    "Customer",
    "FixedIndex",
    "FixedPrice",
    "Offer",
    "ProcurementPeriod",
    "Product",
    "Supplier",
    "Supply",
    "SupplySettings",
    "Terms",
    "TermsFields",
]
