"""Completions and JSON Schemas, as a shell and a validator take them."""

import json
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator


@pytest.mark.parametrize(
    ("kind", "key", "mistake"),
    [
        ("model", "variable", {"variable": [{"name": "x", "model": "ar", "sigm": 1}]}),
        ("study", "kind", {"kind": "powr"}),
        ("criteria", "check", {"check": [{"measure": "max(x)", "at_most": "1"}]}),
    ],
)
def test_a_schema_accepts_the_examples_and_refuses_a_mistake(command, kind, key, mistake):
    schema = json.loads(command(f"schema {kind}"))
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    documents = [tomllib.loads(path.read_text()) for path in Path().rglob("*.toml")]
    own = [document for document in documents if key in document]
    assert len(own) >= 2
    for document in own:
        validator.validate(document)
    assert not validator.is_valid(mistake)


@pytest.mark.skipif(shutil.which("bash") is None, reason="needs bash")
def test_bash_completes_a_flag(command):
    ask = """
        COMP_WORDS=(pathmill simulate --hor); COMP_CWORD=2
        _pathmill pathmill --hor simulate; echo "${COMPREPLY[@]}"
    """
    script = command("completions bash") + ask
    done = subprocess.run(["bash"], input=script, capture_output=True, text=True, check=True)
    assert done.stdout == "--horizon\n"


@pytest.mark.parametrize("shell", ["zsh", "fish", "powershell", "elvish"])
def test_other_shells_know_the_flags(command, shell):
    assert "first-path" in command(f"completions {shell}")
