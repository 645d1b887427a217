"""The present interface against that of each release, whose commit names its record."""

import json
from pathlib import Path

import interface
import pytest

from ipmlib.cli import command

HERE = Path(__file__).parent
RECORDS = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("*.json"))}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(scope="module")
def present():
    return interface.describe(HERE.parents[1])


@pytest.fixture(params=RECORDS)
def released(request):
    return RECORDS[request.param]


def accepts_the_same_calls(old, new):
    if old is None or new is None:
        return old == new
    positional = [p for p in old if p[1] in BY_POSITION]
    added = [p for p in new if p not in old]
    return (
        new[: len(positional)] == positional
        and all(p in new for p in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_names_and_signatures(present, released):
    old, new = released["names"], present["names"]
    assert sorted(old.keys() - new.keys()) == []
    assert [name for name in old if not accepts_the_same_calls(old[name], new[name])] == []


@pytest.mark.parametrize("part", ["fields", "flags", "outputs"])
def test_records_flags_and_output_formats(present, released, part):
    assert {key: present[part].get(key) for key in released[part]} == released[part]


@pytest.mark.parametrize("commit", [commit for commit in RECORDS if "marks" in RECORDS[commit]])
def test_the_graded_exercises_and_their_marks(present, commit):
    record = RECORDS[commit]
    assert set(record["exercises"]["labels"]) <= set(present["exercises"]["labels"])
    assert {key: present["marks"].get(key) for key in record["marks"]} == record["marks"]


def test_page_addresses(present, released):
    def addresses(pages):
        return {f"{page}#{label}" for page, labels in pages.items() for label in ("", *labels)}

    assert sorted(addresses(released["pages"]) - addresses(present["pages"])) == []


@pytest.mark.parametrize(
    ("changed", "compatible"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, True),
        (lambda a, c=2, b=1, *, d=3: 0, False),
        (lambda a, b=2, *, d=3: 0, False),
        (lambda a, *, b=1, d=3: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, d=3, e: 0, False),
    ],
)
def test_a_broken_signature_is_noticed(changed, compatible):
    old = interface.parameters(lambda a, b=1, *, d=3: 0)
    assert accepts_the_same_calls(old, interface.parameters(changed)) == compatible


def test_abbreviated_flags_keep_their_meaning(released):
    takes = {k.split()[-1]: n for k, n in released["flags"].items() if "solve --" in k}
    parse = command._parser().parse_args
    for flag in takes.keys() - {"--help"}:
        values = ["1"] * takes[flag]
        for short in (flag[:k] for k in range(3, len(flag))):
            if sum(other.startswith(short) for other in takes) == 1:
                assert parse(["solve", "f", short, *values]) == parse(["solve", "f", flag, *values])
