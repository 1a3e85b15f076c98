from portal.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import tax rates."
    kinds = ("taxes",)
