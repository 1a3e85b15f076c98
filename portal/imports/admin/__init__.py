"""Admin pages for meter data, prices, taxes and the import log. They store through the same operations as a file."""

from portal.imports.admin import log, market, metering

__all__ = ["log", "market", "metering"]
