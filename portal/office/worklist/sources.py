from portal.office.gvo import work as gvo
from portal.office.money import work as money
from portal.office.worklist import billing, contracts
from portal.office.worklist.items import Source

SOURCES: list[Source] = [
    billing.failures,
    billing.holds,
    billing.month_run,
    billing.incoming_data,
    billing.tax_years,
    contracts.requests,
    contracts.final_settlements,
    contracts.band_proposals,
    contracts.indices,
    gvo.gvo_years,
    gvo.lapsing_lots,
    contracts.terms_ending,
    *money.SOURCES,
]
