"""Options saved under a name, for a sender whose files always need them."""

import re

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from core.audit import Actor, record
from core.errors import Refused
from core.models import ImportMapping
from core.tables import ReadOptions
from portal.imports.kinds import kind_named


def mapping_named(name: str, kind: str) -> ImportMapping:
    mappings = ImportMapping.objects.filter(kind=kind)
    if mapping := mappings.filter(name__iexact=name).first():
        return mapping
    raise Refused(
        _("There is no mapping “%(name)s” for this kind of file. Saved are: %(names)s.")
        % {"name": name, "names": ", ".join(mappings.values_list("name", flat=True)) or "–"}
    )


def check_mapping_name(name: str, kind: str) -> None:
    # It is also the name of a drop folder.
    if not re.fullmatch(r"\w[\w .&-]{0,59}", name):
        raise Refused(_("A mapping's name has at most 60 letters, digits, spaces, dots and dashes."))
    if ImportMapping.objects.filter(name__iexact=name).exclude(kind=kind_named(kind).key).exists():
        raise Refused(_("The mapping “%(name)s” is for another kind of file.") % {"name": name})


@transaction.atomic
def save_mapping(*, name: str, kind: str, options: ReadOptions, by: Actor) -> ImportMapping:
    """Create it, or replace its options."""
    check_mapping_name(name, kind)
    mapping = ImportMapping.objects.filter(name__iexact=name).first() or ImportMapping(name=name, kind=kind)
    changes = {"options": [mapping.options, options.as_dict()]}
    mapping.options = options.as_dict()
    mapping.save()
    record(gettext_noop("Saved an import mapping"), mapping, by=by, changes=changes)
    return mapping


@transaction.atomic
def delete_mapping(*, mapping: ImportMapping, by: Actor) -> None:
    record(gettext_noop("Deleted an import mapping"), mapping, by=by)
    mapping.delete()
