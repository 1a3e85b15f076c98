from portal.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import GvO registry movements."
    kinds = ("gvo",)
