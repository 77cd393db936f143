"""Whatever was released is still there: `promised.txt` only ever grows."""

import inspect
from functools import reduce
from pathlib import Path

import pathmill
import pytest

_, *SECTIONS = Path(__file__).with_name("promised.txt").read_text().split("\n$ ")


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.split()[0])
def test_a_name_keeps_its_parameters(section):
    name, *promised = section.split()
    found = reduce(getattr, name.split("."), pathmill)
    if not promised:
        return
    parameters = inspect.signature(found).parameters.values()
    by_position = [one.name for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD]
    end = promised.index("*") if "*" in promised else len(promised)
    assert by_position[:end] == promised[:end]
    assert set(promised[end + 1 :]) <= {one.name for one in parameters}
