from portal.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import bank statements in camt.053 or MT940, and book the payments that match."
    kinds = ("bank",)
