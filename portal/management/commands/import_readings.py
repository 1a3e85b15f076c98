from portal.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import meter readings."
    kinds = ("readings",)
