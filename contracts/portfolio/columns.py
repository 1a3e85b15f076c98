"""The columns of a portfolio spreadsheet: each is a key of the JSON layout, under an English or a Dutch name."""

from dataclasses import dataclass
from typing import Any, Literal

from django.db.models import Field

from contracts.portfolio.layout import CONNECTION_KEYS, CONTRACT_KEYS, CUSTOMER_KEYS, PRICE_KEYS, TERMS_KEYS, Keys
from contracts.values import field_of

Level = Literal["customer", "contract", "terms", "price", "connection"]

_RENAMED: dict[Level, dict[str, str]] = {
    "customer": {
        "number": "customer_number",
        "name": "customer_name",
        "address.street": "street",
        "address.postcode": "postcode",
        "address.city": "city",
        "purchase_order": "customer_purchase_order",
    },
    "contract": {"reference": "contract_reference", "start": "contract_start", "end": "contract_end"},
    "terms": {},
    "price": {key: f"price_{key}" for key in PRICE_KEYS},
    "connection": {
        "start": "supply_start",
        "address.street": "site_street",
        "address.postcode": "site_postcode",
        "address.city": "site_city",
    },
}

# The first name is the one in the Dutch template.
_OTHER_NAMES = {
    "customer_number": "Klantnummer, klantnr, debiteurnummer, customer, number",
    "customer_name": "Klantnaam, bedrijfsnaam, naam, name",
    "street": "Straat, adres, address",
    "postcode": "Postcode",
    "city": "Plaats, woonplaats",
    "kvk": "KvK-nummer, kvk nr",
    "vat_id": "Btw-nummer, btw-id, vat number",
    "email": "E-mailadres",
    "oin": "OIN",
    "invoice_address_street": "Factuuradres straat",
    "invoice_address_postcode": "Factuuradres postcode",
    "invoice_address_city": "Factuuradres plaats",
    "invoice_address_attention": "Ter attentie van, t.a.v.",
    "customer_purchase_order": "Inkooporder klant",
    "language": "Taal",
    "e_invoice_format": "Formaat e-factuur",
    "payment_days": "Betaaltermijn",
    "small_business_scheme": "KOR, kleineondernemersregeling",
    "small_business_from": "KOR vanaf",
    "small_business_through": "KOR tot en met",
    "contract_reference": "Contractnummer, contractnr, contract, reference",
    "product": "Product",
    "contract_start": "Begin contract, ingangsdatum, startdatum, start",
    "contract_end": "Einde contract, einddatum, end",
    "changes_from": "Wijzigingen vanaf",
    "notice_date": "Opgezegd op",
    "notice_end": "Opgezegd tot en met",
    "fixed_fee": "Vaste leveringskosten, vastrecht",
    "feed_in_fee": "Vaste terugleverkosten",
    "netting": "Saldering",
    "gvo_price": "GvO-prijs",
    "gvo_handling_fee": "GvO-handlingkosten",
    "gvo_credit": "GvO-vergoeding",
    "procurement_months": "Inkoopmaanden",
    "markup_normal": "Opslag normaal",
    "markup_off_peak": "Opslag dal",
    "markup_single": "Opslag enkel",
    "markup_gas": "Opslag gas",
    "markup_percent": "Opslagpercentage, opslag %",
    "feed_in_rule": "Terugleverregel",
    "feed_in_share": "Aandeel teruglevering",
    "surplus_share": "Aandeel overschot",
    "volume_band": "Bandbreedte",
    "capacity_price": "Capaciteitstarief",
    "feed_in_markup_normal": "Terugleveropslag normaal",
    "feed_in_markup_off_peak": "Terugleveropslag dal",
    "feed_in_markup_spot": "Terugleveropslag spot",
    "single_normal_share": "Aandeel normaal in enkel",
    "purchase_fee": "Inkoopvergoeding",
    "gvo_premium": "GvO-premie",
    "price_interval": "Prijsinterval",
    "price_from": "Prijs vanaf",
    "price_normal": "Prijs normaal",
    "price_off_peak": "Prijs dal",
    "price_single": "Prijs enkel",
    "price_gas": "Prijs gas",
    "price_feed_in": "Prijs teruglevering",
    "ean": "EAN, EAN-code",
    "commodity": "Energiesoort",
    "size": "Grootte, verbruikssegment",
    "metering": "Meetwijze",
    "annual_volume": "Jaarvolume, jaarverbruik, SJV, SJA",
    "site_name": "Locatienaam, locatie, site",
    "site_street": "Locatie straat",
    "site_postcode": "Locatie postcode",
    "site_city": "Locatie plaats",
    "supply_start": "Begin levering, switchdatum",
    "supply_end": "Einde levering",
    "registers": "Telwerken",
    "hours": "Normaaluren",
    "profile": "Profiel",
    "annual_feed_in": "Teruglevering per jaar, SJI",
    "feed_in_since": "Teruglevering sinds",
    "advance": "Voorschot",
    "settlement_month": "Eerste maand afrekenjaar",
    "tax_reduction": "Vermindering energiebelasting, verblijfsfunctie",
    "tax_regime": "Belastingregime",
    "tax_cluster": "Belastingcluster",
    "gas_factor": "Omrekenfactor gas",
    "capacity": "Contractcapaciteit",
    "runs_backwards": "Meter loopt terug",
    "max_power": "Maximaal vermogen",
    "group": "Groep",
    "cost_centre": "Kostenplaats, cost center",
    "purchase_order": "Inkooporder",
    "power_of_attorney_date": "Volmacht ontvangen op",
    "waiver_date": "Afstandsverklaring ontvangen op",
    "billed_from": "Gefactureerd vanaf",
    "opening_offtake": "Eerdere afname",
    "opening_offtake_off_peak": "Eerdere afname dal",
    "opening_feed_in": "Eerdere teruglevering",
    "opening_feed_in_off_peak": "Eerdere teruglevering dal",
    "opening_advances": "Eerdere voorschotten",
    "opening_tax_advances": "Eerdere belastingvoorschotten",
}

# Dutch words for the values of choices; again the first is the template's.
_DUTCH_VALUES = {
    "fixed": "vaste prijs, vast",
    "dynamic": "dynamisch",
    "electricity": "elektriciteit, elektra, stroom",
    "small": "kleinverbruik, klein, KV",
    "large": "grootverbruik, groot, GV",
    "telemetry": "telemetrie",
    "monthly": "maandelijks",
    "yearly": "jaarlijks",
    "single": "enkel",
    "double": "dubbel",
    "exchange": "beurs",
    "tax": "belasting",
    "none": "geen",
    "share": "aandeel",
    "index_minus_markup": "index min opslag",
    "propose": "voorstellen",
    "charge": "berekenen",
    "off": "uit",
    "hour": "uur",
    "quarter": "kwartier",
    "standard": "standaard",
    "greenhouse": "glastuinbouw",
    "block_heating": "blokverwarming",
    "exempt": "vrijgesteld",
}


@dataclass(frozen=True)
class SheetColumn:
    level: Level
    key: str
    name: str
    other_names: list[str]
    field: "Field[Any, Any]"
    required: bool
    # The accepted words for each value, the Dutch one first.
    spellings: dict[str, list[str]]


def _columns(level: Level, keys: Keys) -> list[SheetColumn]:
    columns = []
    for key, target in keys.items():
        name = _RENAMED[level].get(key, key.replace(".", "_"))
        field = field_of(target.model, target.field)
        spellings = {
            value: [*_DUTCH_VALUES.get(value, str(value)).split(", "), value] for value, _label in field.flatchoices
        }
        required = target.required and level != "price"
        columns.append(SheetColumn(level, key, name, _OTHER_NAMES[name].split(", "), field, required, spellings))
    return columns


COLUMNS = [
    *_columns("customer", CUSTOMER_KEYS),
    *_columns("contract", CONTRACT_KEYS),
    *_columns("connection", CONNECTION_KEYS),
    *_columns("terms", TERMS_KEYS),
    *_columns("price", PRICE_KEYS),
]
