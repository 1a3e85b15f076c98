"""Registry movements from a table, a row each."""

from collections.abc import Iterator, Mapping

from django.utils import translation
from django.utils.translation import gettext as _

from contracts.models import Customer
from core.tables import Column, Row, Table
from core.tables.faults import shown
from core.tables.headers import squashed
from core.tables.row import BLANKS
from gvo.countries import NAMES
from gvo.models import Movement, Technology

Kind = Movement.Kind

COLUMNS = (
    Column("date", "datum", "transactiedatum", required=True),
    Column("customer", "klant", "klantnummer", "customer number", required=True),
    Column("from_customer", "van klant"),
    Column("ean", "ean code", "installation ean", "ean installatie", "aansluiting"),
    Column("kind", "soort", "type", "mutatie", required=True),
    Column("quantity", "aantal", "hoeveelheid", "volume", "mwh", required=True),
    Column("technology", "technologie", "techniek", "energiebron"),
    Column("country", "land", "land van herkomst"),
    Column("production_month", "productiemaand", "productieperiode"),
    Column("delivery_year", "leveringsjaar", "leverjaar"),
    Column("price", "prijs"),
    Column("reference", "referentie", "kenmerk", "registry reference", "transactienummer", required=True),
    Column("lot", "partij"),
)
_KINDS = {
    **{kind.value: kind for kind in Kind},
    **dict.fromkeys(("uitgegeven", "bijgeschreven", "aangemaakt"), Kind.ISSUED),
    **dict.fromkeys(("eigen gebruik", "eigen verbruik"), Kind.OWN_USE),
    **dict.fromkeys(("gekocht", "ingekocht", "bought"), Kind.PURCHASED),
    **dict.fromkeys(("overgeboekt", "overgedragen"), Kind.TRANSFERRED),
    **dict.fromkeys(("afgeboekt", "canceled"), Kind.CANCELLED),
    "verkocht": Kind.SOLD,
    **dict.fromkeys(("vervallen", "verlopen", "expired"), Kind.LAPSED),
}
_TECHNOLOGIES = {
    **{technology.value: technology for technology in Technology},
    **dict.fromkeys(("zon", "zonne-energie", "pv", "zon-pv", "solar pv"), Technology.SOLAR),
    **dict.fromkeys(("wind op land", "wind op zee", "wind onshore", "wind offshore"), Technology.WIND),
    **dict.fromkeys(("onshore wind", "offshore wind", "windenergie"), Technology.WIND),
    **dict.fromkeys(("water", "waterkracht", "hydropower"), Technology.HYDRO),
    **dict.fromkeys(("biomassa", "biogas", "bio"), Technology.BIOMASS),
    **dict.fromkeys(("geothermie", "aardwarmte"), Technology.GEOTHERMAL),
    "overig": Technology.OTHER,
}


def read_movements(table: Table) -> Iterator[tuple[Row, Movement, str]]:
    """Each readable row with its unsaved movement, and the reference of the lot that it names."""
    customers = {customer.number: customer for customer in Customer.objects.only("number", "name")}
    countries = _countries()
    for row in table:
        country = squashed(row.read("country", str) or "")
        movement = Movement(
            customer=_customer(row, "customer", customers),
            from_customer=_customer(row, "from_customer", customers),
            ean=row.ean("ean") or "",
            technology=row.choice("technology", _TECHNOLOGIES) or "",
            country=countries.get(country, country.upper()),
            production_month=row.month("production_month"),
            delivery_year=row.integer("delivery_year"),
            price=row.decimal("price", places=6),
            reference=row.text("reference", required=True, max_length=100),
        )
        day, kind = row.date("date", required=True), row.choice("kind", _KINDS, required=True)
        quantity = row.integer("quantity", required=True)
        if not row.ok or day is None or kind is None or quantity is None:
            continue
        movement.date, movement.kind, movement.quantity = day, kind.value, quantity
        if kind == Kind.CANCELLED and movement.delivery_year is None and movement.production_month:
            movement.delivery_year = movement.production_month.year
            table.note(_("A cancellation without a delivery year counts for the year of its production month."))
        yield row, movement, row.text("lot")


def _customer(row: Row, key: str, customers: Mapping[str, Customer]) -> Customer | None:
    number = row.text(key)
    if number not in customers and number.lower() not in BLANKS:
        row.fault(_("there is no customer “%(number)s”.") % {"number": shown(number)}, key)
    return customers.get(number)


def _countries() -> dict[str, str]:
    """Codes by name, in English and in Dutch."""
    codes: dict[str, str] = {}
    for language in ("en", "nl"):
        with translation.override(language):
            codes |= {squashed(str(name)): code for code, name in NAMES.items()}
    return codes
