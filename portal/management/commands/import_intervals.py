from portal.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import quarter-hour or hourly meter data."
    kinds = ("intervals",)
