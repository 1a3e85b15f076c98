from contracts.admin import contracts, market, parties, supplies, versions

__all__ = ["contracts", "market", "parties", "supplies", "versions"]
