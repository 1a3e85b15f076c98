"""Where GvOs come from. Any two-letter code is accepted; those commonly traded here have a name."""

from django.utils.translation import gettext_lazy as _

NAMES = {
    "NL": _("Netherlands"),
    "AT": _("Austria"),
    "BE": _("Belgium"),
    "DE": _("Germany"),
    "DK": _("Denmark"),
    "ES": _("Spain"),
    "FI": _("Finland"),
    "FR": _("France"),
    "IS": _("Iceland"),
    "IT": _("Italy"),
    "NO": _("Norway"),
    "PT": _("Portugal"),
    "SE": _("Sweden"),
}


def country_name(code: str) -> str:
    return str(NAMES.get(code, code))
