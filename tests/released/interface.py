"""What a version of the project offers to programs, described as plain data.

Run as a script in a checkout, it prints the description that a release is pinned to.
"""

import argparse
import contextlib
import csv
import dataclasses
import enum
import importlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

from ipmlib import examples, exercises
from ipmlib.cli import command, main

MODULES = ["", ".barriers", ".proximity", ".examples", ".checks", ".plots", ".exercises"]
SDPA = "1\n1\n2\n1.0\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 1\n"


def parameters(function):
    """Return the name, kind and default of each parameter."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that keeps Python's own constructor
        return []
    return [[p.name, p.kind.name, _default(p.default)] for p in found]


def _default(value):
    if value is inspect.Parameter.empty:
        return None
    return "a function" if inspect.isfunction(value) else repr(value)


def _members(cls):
    """Return the public attributes that the package, and not Python, gives to a class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("ipmlib")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def names():
    """Map each public name to its parameters, or to None if it cannot be called."""
    found = {}
    for module in (importlib.import_module("ipmlib" + suffix) for suffix in MODULES):
        own = [k for k, v in vars(module).items() if inspect.getmodule(v) is module and k[0] != "_"]
        for name in getattr(module, "__all__", own):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            takes_arguments = callable(value) and not isinstance(value, enum.EnumType)
            found[path] = parameters(value) if takes_arguments else None
            for member in _members(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                is_method = inspect.isfunction(method)
                found[f"{path}.{member}"] = parameters(method) if is_method else None
    return found


def field_order():
    """Map each record to its fields, which a program may unpack or pass by position."""
    package = importlib.import_module("ipmlib")
    records = {name: getattr(package, name) for name in ("CentralPath", "Iterate")}
    fields = {name: [f.name for f in dataclasses.fields(cls)] for name, cls in records.items()}
    return fields | {"Progress": list(package.Progress._fields)}


def flags():
    """Map each word of the command line to the number of values that it takes."""
    found, parsers = {}, [("ipmlib", command._parser())]
    for prefix, parser in parsers:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                parsers += [(f"{prefix} {word}", sub) for word, sub in action.choices.items()]
            for flag in action.option_strings:
                found[f"{prefix} {flag}"] = 1 if action.nargs is None else action.nargs
    return found


def outputs():
    """Map each kind of run to its exit code, JSON fields, CSV heading and CSV rows."""
    bakery = examples.bakery_mps()
    files = {
        "optimal": bakery,
        "infeasible": bakery.replace("ORDERS            10.0", "ORDERS            99.0"),
        "unbounded": bakery.replace(" L  ", " G  "),
        "error": bakery.replace("ENDATA", ""),
        "sdpa": SDPA,
    }
    found = {}
    for kind, text in files.items():
        with tempfile.TemporaryDirectory() as folder:
            problem, table, printed = Path(folder, "problem"), Path(folder, "x.csv"), io.StringIO()
            problem.write_text(text)
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
                code = main(["solve", str(problem), "--json", "--solution", str(table)])
            rows = list(csv.reader(table.read_text().splitlines())) if table.exists() else []
        report = json.loads(printed.getvalue())
        found[f"{kind}: exit code"] = code
        found |= {f"{kind}: JSON {key}": type(value).__name__ for key, value in report.items()}
        found[f"{kind}: CSV"] = rows[:1] + [[*row[:2], *map(bool, row[2:])] for row in rows[1:]]
    return found


def marks():
    """Return the columns of `ipmlib mark`, and its marks for a right answer and a wrong one."""
    sources = [
        "from ipmlib import exercises",
        'exercises.check("write-central-dual", lambda A, b, x, t: 1 / (t * (b - A @ x)))',
        'exercises.check("write-newton-step", lambda *arguments: None)',
    ]
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [cell | {"source": source} for source in sources]
    with tempfile.TemporaryDirectory() as folder:
        path, printed = Path(folder, "work.ipynb"), io.StringIO()
        notebook = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
        path.write_text(json.dumps(notebook))
        with contextlib.redirect_stdout(printed):
            code = main(["mark", str(path)])
    heading, *rows = csv.reader(printed.getvalue().splitlines())
    return {"exit code": code, "columns": heading} | {row[1]: row[2] for row in rows}


def pages(root):
    """Map each page of the site to the labels that can follow # in its address."""
    files = re.findall(r"(?:root|file): (\S+)", (root / "_toc.yml").read_text("utf-8"))
    label = re.compile(r"^:label: (\S+)|^\((\S+)\)=$", re.M)
    texts = {name: (root / f"{name}.md").read_text("utf-8") for name in files}
    return {name: sorted(map("".join, label.findall(text))) for name, text in texts.items()}


def describe(root):
    parts = {"names": names(), "fields": field_order(), "flags": flags(), "outputs": outputs()}
    graded = {"labels": list(exercises.LABELS)}
    return parts | {"pages": pages(root), "exercises": graded, "marks": marks()}


if __name__ == "__main__":
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in describe(Path.cwd()).items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
