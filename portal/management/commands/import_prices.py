from portal.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import day-ahead power prices, the gas day index or end-of-day futures."
    kinds = ("power", "gas", "futures")
