import json
from collections import Counter
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from contracts.portfolio.entries import Node
from core.errors import Refused


def parse_json(content: bytes) -> object:
    """Numbers become decimals. The text is UTF-8, UTF-16 or UTF-32."""
    try:
        return json.loads(_decode(content), parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_node)
    except json.JSONDecodeError as error:
        raise Refused(
            _("line %(line)s, column %(column)s: This is not valid JSON (%(cause)s).")
            % {"line": error.lineno, "column": error.colno, "cause": error.msg}
        ) from error
    except RecursionError as error:
        raise Refused(_("The file is nested too deeply to be a portfolio.")) from error
    except (ValueError, ArithmeticError) as error:
        raise Refused(_("The file holds a number that is far too large.")) from error


def _decode(content: bytes) -> str:
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise Refused(_("line %(line)s: This is not Unicode text. Save the file as UTF-8.") % {"line": line}) from error


def _node(pairs: list[tuple[str, Any]]) -> Node:
    node = Node(pairs)
    if len(node) < len(pairs):
        node.repeated_keys = [key for key, count in Counter(key for key, _value in pairs).items() if count > 1]
    return node


def looks_like_json(head: bytes) -> bool:
    return head.decode(json.detect_encoding(head), errors="ignore").lstrip().startswith(("{", "["))
