import ast
import re

from tests.processes import ROOT


def exists(reference):
    path, _, name = reference.partition("::")
    file = ROOT / "tests" / path
    return file.is_file() and (
        not name or name in {getattr(node, "name", "") for node in ast.parse(file.read_text()).body}
    )


def test_every_guarantee_names_a_test_that_exists():
    page = (ROOT / "docs/guarantees.md").read_text()
    last_cells = re.findall(r"^\|.* \| (.*) \|$", page, re.MULTILINE)
    references = [cell.strip("`") for cell in last_cells if cell != "Test"]

    assert references
    assert [reference for reference in references if not exists(reference)] == []
