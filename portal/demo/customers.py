"""The demo's customers. All names, numbers and addresses are made up."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from core.money import from_thousandths
from core.periods import Period
from portal.demo import sites as shapes
from portal.demo.sites import Shape, Site


@dataclass(frozen=True)
class DemoCustomer:
    number: str
    name: str
    contract: dict[str, Any]
    sites: list[Site]
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def reference(self) -> str:
        return self.number.replace("K", "C")

    def details(self) -> dict[str, Any]:
        digits = self.number.removeprefix("K")
        return {
            "number": self.number,
            "name": self.name,
            "kvk": f"0000{digits}",
            "vat_id": f"NL00000{digits}B01",
            "email": f"administratie@{self.number.lower()}.example",
        }

    def entry(self) -> dict[str, Any]:
        connections = [{"address": address(site.number), **site.entry()} for site in self.sites]
        contract = {"reference": self.reference, "start": "2025-01-01", **self.contract, "connections": connections}
        return {**self.details(), "address": address(self.sites[0].number), "contracts": [contract], **self.keys}


def address(number: int) -> dict[str, str]:
    streets = (
        "Fabelplein",
        "Verzonnenlaan",
        "Droomkade",
        "Sprookjesweg",
        "Schijnstraat",
        "Luchtspiegeling",
        "Fantasiedijk",
    )
    return {"street": f"{streets[number % 7]} {number % 89 + 1}", "postcode": "0000 AA", "city": "Verzinnendam"}


def _site(
    number: int, name: str, shape: Shape, volume: int, kind: str, *, solar: int = 0, use: float = 1, **keys: Any
) -> Site:
    """`kind` is the size and the metering, followed by "double" for two registers."""
    size, metering, *double = kind.split()
    registers = {"registers": "double"} if double else {}
    return Site(number, name, shape, volume, size, metering, solar, use, registers | keys)


_OFFICES: dict[str, Any] = {"group": "Kantoren", "cost_centre": "4100"}
_SPORT: dict[str, Any] = {"group": "Sport", "cost_centre": "5300"}
_CULTURE: dict[str, Any] = {"group": "Onderwijs en cultuur", "cost_centre": "5100"}
_OUTDOORS: dict[str, Any] = {"group": "Openbare ruimte", "cost_centre": "2100", "tax_reduction": False}
_ON_FILE: dict[str, Any] = {"power_of_attorney_date": "2024-12-02", "waiver_date": "2024-12-02"}
_MARKTVAST_MARKUP = {"normal": "0.012", "off_peak": "0.009", "single": "0.0105", "gas": "0.035"}
_DUURZAAMPLUS = {
    "fixed_fee": "12.50",
    "markup": {"normal": "0.009", "off_peak": "0.007", "gas": "0.032"},
    "feed_in_markup": {"normal": "-0.021", "off_peak": "-0.019", "spot": "-0.008"},
    "single_normal_share": "0.45",
    "gvo_price": "4.50",
    "gvo_handling_fee": "0.40",
}
DYNAMIC_TERMS = {"fixed_fee": "6.25", "purchase_fee": "0.0175", "gvo_premium": "0.003"}

MUNICIPALITY = DemoCustomer(
    "K1001",
    "Gemeente Verzinnendam",
    {"product": "duurzaamplus", "end": "2027-12-31", "terms": _DUURZAAMPLUS},
    [
        _site(101, "Stadhuis", shapes.office, 310_000, "large telemetry double", solar=140, **_OFFICES),
        _site(102, "Stadhuis, verwarming", shapes.heating, 46_000, "large monthly", gas_factor="1.0162", **_OFFICES),
        _site(103, "Gemeentewerf", shapes.office, 64_000, "large telemetry double", solar=220, **_OFFICES),
        _site(
            104,
            "Zwembad De Luchtbel",
            shapes.leisure,
            420_000,
            "large telemetry double",
            tax_cluster="sportpark",
            **_SPORT,
        ),
        _site(
            105,
            "Sporthal De Schijnbeweging",
            shapes.leisure,
            95_000,
            "large telemetry double",
            solar=180,
            tax_cluster="sportpark",
            **_SPORT,
        ),
        _site(106, "Zwembad, verwarming", shapes.heating, 185_000, "large telemetry", **_SPORT),
        _site(107, "Bibliotheek", shapes.shop, 72_000, "large monthly double", solar=60, **_CULTURE),
        _site(108, "Theater De Illusie", shapes.leisure, 110_000, "large monthly", **_CULTURE),
        _site(
            109,
            "Basisschool Het Verhaal",
            shapes.office,
            24_000,
            "small yearly double",
            solar=18,
            profile="E2B",
            **_CULTURE,
        ),
        _site(110, "Basisschool, verwarming", shapes.heating, 11_000, "small yearly", profile="G2A", **_CULTURE),
        _site(111, "Straatverlichting centrum", shapes.lighting, 160_000, "large monthly double", **_OUTDOORS),
        _site(112, "Gemaal Droompolder", shapes.pumps, 88_000, "large telemetry double", **_OUTDOORS),
        _site(113, "Verkeerslichten ringweg", shapes.pumps, 6_500, "small yearly", profile="E1A", **_OUTDOORS),
    ],
    {
        "oin": "00000000000000001001",
        "purchase_order": "INK-2025-0042",
        "payment_days": 30,
        "invoice_address": {
            "attention": "Team Financiën",
            "street": "Postbus 1",
            "postcode": "0000 AA",
            "city": "Verzinnendam",
        },
    },
)

GROWER = DemoCustomer(
    "K1002",
    "Kwekerij De Papieren Tulp B.V.",
    {
        "product": "marktvast",
        "end": "2026-12-31",
        "terms": {"procurement_months": 6, "markup": _MARKTVAST_MARKUP, "fixed_fee": "35", "capacity_price": "21.50"},
    },
    [
        _site(201, "Kas, belichting", shapes.grow_lights, 900_000, "large telemetry double", solar=250, use=1.14),
        _site(
            202, "Kas, ketelhuis", shapes.heating, 640_000, "large telemetry", capacity="190", tax_regime="greenhouse"
        ),
    ],
)

BAKERY = DemoCustomer(
    "K1003",
    "Bakkerij Het Luchtkasteel",
    {
        "product": "fixed",
        "end": "2027-12-31",
        "terms": {
            "fixed_fee": "7.50",
            "prices": [
                {"from": "2025-01-01", "normal": "0.142", "off_peak": "0.121", "gas": "0.49", "feed_in": "0.07"},
                {"from": "2026-01-01", "normal": "0.131", "off_peak": "0.115", "gas": "0.44", "feed_in": "0.06"},
            ],
        },
    },
    [
        _site(
            301,
            "Winkel en bakkerij",
            shapes.bakery,
            38_000,
            "small yearly double",
            solar=20,
            profile="E2B",
            advance="640",
        ),
        _site(302, "Ovens en verwarming", shapes.heating, 9_000, "small yearly", profile="G2A"),
    ],
)

BICYCLE_SHOP = DemoCustomer(
    "K1004",
    "Fietsenmakerij De Tegenwind",
    {"product": "dynamic", "end": "2027-12-31", "terms": DYNAMIC_TERMS},
    [_site(401, "Werkplaats", shapes.shop, 9_500, "small telemetry", solar=10)],
)

VILLAGE_HALL = DemoCustomer(
    "K1005",
    "Stichting Dorpshuis Nergenshuizen",
    {
        "product": "fixed",
        "start": "2025-07-01",
        "end": "2027-06-30",
        "terms": {"fixed_fee": "6.50", "prices": [{"from": "2025-07-01", "single": "0.128", "feed_in": "0.055"}]},
    },
    [
        _site(
            501,
            "Dorpshuis",
            shapes.leisure,
            7_000,
            "small yearly",
            solar=22,
            profile="E1A",
            settlement_month=7,
            advance="15",
            feed_in_since="2025-07-01",
        )
    ],
    {"small_business_scheme": True},
)

COLD_STORE = DemoCustomer(
    "K1006",
    "Koelhuis Denkbeeld B.V.",
    {
        "product": "marktvast",
        "end": "2025-12-31",
        "notice_date": "2024-06-03",
        "notice_end": "2025-12-31",
        "terms": {"markup_percent": "9", "fixed_fee": "30", "volume_band": "off"},
    },
    [_site(601, "Koelhuis", shapes.cooling, 1_400_000, "large telemetry double", solar=1100, hours="07-21")],
    {"language": "en", "e_invoice_format": "peppol"},
)

PRINTER = DemoCustomer(
    "K1007",
    "Drukkerij Blanco B.V.",
    {"product": "marktvast", "end": "2026-12-31", "terms": {"markup": _MARKTVAST_MARKUP, "fixed_fee": "18"}},
    [
        _site(701, "Drukkerij", shapes.factory, 240_000, "large monthly double", use=0.86, tax_cluster="bedrijfshal"),
        _site(702, "Binderij", shapes.factory, 60_000, "large monthly", tax_cluster="bedrijfshal"),
        _site(703, "Kantoor", shapes.office, 14_000, "small monthly double", **_ON_FILE),
        _site(704, "Magazijn", shapes.shop, 8_000, "small monthly", start="2025-03-18"),
    ],
)

RESTAURANT = DemoCustomer(
    "K1008",
    "Restaurant De Lege Pan",
    {
        "product": "fixed",
        "end": "2027-12-31",
        "terms": {"fixed_fee": "9", "prices": [{"from": "2025-01-01", "normal": "0.139", "off_peak": "0.118"}]},
    },
    [_site(801, "Restaurant", shapes.leisure, 68_000, "large telemetry double")],
)

# It takes over the restaurant's premises, and so its connection.
CAFE = DemoCustomer("K1009", "Eetcafé De Opvolger", {}, [])

TAKEOVER_DATE = date(2026, 4, 1)
HOTEL = DemoCustomer(
    "K1010",
    "Hotel Fata Morgana B.V.",
    {
        "product": "duurzaamplus",
        "start": "2026-01-01",
        "end": "2027-12-31",
        "terms": {**_DUURZAAMPLUS, "gvo_credit": "monthly"},
    },
    [
        _site(1001, "Hotel", shapes.leisure, 380_000, "large telemetry double", solar=240, feed_in_since="2026-01-01"),
        _site(
            1002, "Appartementen, blokverwarming", shapes.heating, 58_000, "large monthly", tax_regime="block_heating"
        ),
    ],
)

FIRST_CUSTOMERS = [MUNICIPALITY, GROWER, BAKERY, BICYCLE_SHOP, VILLAGE_HALL, COLD_STORE, PRINTER, RESTAURANT]
SITES = {site.ean: site for customer in (*FIRST_CUSTOMERS, HOTEL) for site in customer.sites}


def taken_over_hotel() -> dict[str, Any]:
    """Another system invoiced its first quarter, so it comes with opening totals."""
    entry = HOTEL.entry()
    for site, connection in zip(HOTEL.sites, entry["contracts"][0]["connections"], strict=True):
        offtake, feed_in = map(from_thousandths, site.totals(Period(date(2026, 1, 1), TAKEOVER_DATE)))
        connection |= {"billed_from": TAKEOVER_DATE, "opening_offtake": offtake, "opening_feed_in": feed_in or None}
    return entry
