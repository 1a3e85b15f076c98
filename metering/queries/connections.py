from django.utils.translation import gettext as _

from contracts.models import Connection
from core.errors import Refused


def connection_with_ean(ean: str) -> Connection:
    if connection := Connection.objects.filter(ean=ean.replace(" ", "")).first():
        return connection
    raise Refused(_("No connection has EAN %(ean)s.") % {"ean": ean})
