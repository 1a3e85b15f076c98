from portal.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import standard profiles: fractions per day, hour or quarter-hour."
    kinds = ("profiles",)
