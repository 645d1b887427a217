"""Measure the tests: change one thing in one function, and see whether a test fails.

    python benchmarks/mutants.py listed     the functions that the book lists
    python benchmarks/mutants.py others     a sample from the methods, barriers and solver's core

A function's name in the place of either tries that one alone. The tests are collected once, and
timed while noting which functions each calls. Each mutant then replaces its function's code in a
forked process, which runs the quickest of those tests until one fails. So this needs Unix.
"""

from __future__ import annotations
import __future__

import ast
import copy
import inspect
import os
import random
import signal
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import accumulate
from pathlib import Path
from textwrap import dedent
from types import FunctionType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol
from hypothesis import Phase, settings

ROOT = Path(__file__).parents[1]
CORE = ["methods/**/*.py", "steps/*.py", "barriers/*.py"]
SOLVER = "lp/mehrotra lp/newton_system lp/embedding linalg/refinement scaling lp/starting_point"
SOLVER += " presolve/reductions linalg/kkt_forms"
SAMPLE, SECONDS_OF_TESTS = 400, 8
# These read the code's own text, cache their runs, or start processes that would see no mutant.
BLIND = [
    "test_listings.py",
    "test_book.py",
    "test_claims.py",
    "test_plots.py",
    "released",
    "browser",
]

SWAPS: dict[type, list[type]] = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.Lt: [ast.GtE],
    ast.LtE: [ast.Gt],
    ast.Gt: [ast.LtE],
    ast.GtE: [ast.Lt],
    ast.Eq: [ast.NotEq],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any", "sum": "mean", "mean": "sum"}


def changed(node: ast.AST) -> Iterator[ast.AST]:
    """Yield what a slip of the pen could make of a node."""
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign):
        for other in SWAPS.get(type(node.op), []):
            yield type(node)(**vars(node) | {"op": other()})
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        yield node.left
    if isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        opposite = SWAPS[type(node.ops[0])][0]()
        yield ast.Compare(node.left, [opposite, *node.ops[1:]], node.comparators)
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.Not):
        yield node.operand
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield ast.Constant(2 * node.value or 1)
    if isinstance(node, ast.Attribute) and node.attr in OPPOSITES:
        yield ast.Attribute(node.value, OPPOSITES[node.attr], node.ctx)
    if isinstance(node, ast.Name) and node.id in ("min", "max"):
        yield ast.Name(OPPOSITES[node.id], node.ctx)
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("np.sqrt", "np.abs", "np.log"):
        yield node.args[0]


def parsed(function: FunctionType) -> Any:
    tree = ast.parse(dedent(inspect.getsource(function))).body[0]
    tree.decorator_list = []
    return tree


def variants(
    tree: ast.AST, change: Callable[[ast.AST], Iterator[ast.AST]]
) -> Iterator[tuple[int, str, ast.AST]]:
    """Yield the line and the description of each single change of a tree, and the changed tree."""
    for k, node in enumerate(ast.walk(tree)):
        for new in change(node):
            mutant = copy.deepcopy(tree)
            target = list(ast.walk(mutant))[k]
            target.__class__, target.__dict__ = type(new), vars(copy.deepcopy(new))
            before, after = (ast.unparse(part).partition("\n")[0] for part in (node, new))
            yield node.lineno, f"{before} -> {after}", mutant


def mutants(function: FunctionType) -> Iterator[tuple[str, ast.AST]]:
    """Yield a description of each mutant, and its definition."""
    for line, change, mutant in variants(parsed(function), changed):
        where = f"{function.__module__}:{function.__code__.co_firstlineno + line - 1}"
        yield f"{where} {function.__qualname__}: {change}", mutant


def install(function: FunctionType, tree: ast.AST) -> None:
    """Give the function this definition, wherever it has been imported."""
    text = ast.unparse(ast.fix_missing_locations(tree))
    if function.__code__.co_freevars:  # super() needs a class around it
        text = "class _:\n" + "".join(f"    {line}\n" for line in text.splitlines())
    made: dict[str, Any] = {}
    code = compile(text, "<mutant>", "exec", __future__.annotations.compiler_flag)
    exec(code, function.__globals__, made)
    new = vars(made["_"])[function.__name__] if "_" in made else made[function.__name__]
    function.__code__ = new.__code__
    function.__defaults__, function.__kwdefaults__ = new.__defaults__, new.__kwdefaults__


def functions_in(thing: Any) -> list[FunctionType]:
    members = vars(thing).values() if inspect.isclass(thing) else [thing]
    plain = (getattr(member, "__func__", member) for member in members)
    return [f for f in plain if inspect.isfunction(f) and f.__code__.co_filename.endswith(".py")]


def chosen(which: str) -> list[FunctionType]:
    listed = [f for _, thing in import_module("listings").listed() for f in functions_in(thing)]
    paths = [path for pattern in CORE for path in sorted(ROOT.glob(f"ipmlib/{pattern}"))]
    paths += [ROOT / "ipmlib" / "solver" / f"{name}.py" for name in SOLVER.split()]
    others = []
    for path in paths:
        module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
        found = (f for thing in vars(module).values() for f in functions_in(thing))
        others += [f for f in found if f.__code__.co_filename == str(path) and f not in listed]
    by_name = [f for f in listed + others if f.__qualname__ == which]
    return {"listed": listed, "others": others}.get(which, by_name)


class Mutation:
    """The pytest plugin that takes over the running of the tests."""

    def __init__(self, which: str) -> None:
        self.which = which

    def pytest_collection(self) -> None:
        settings.register_profile("no shrinking", settings(), phases=[Phase.generate])
        settings.load_profile("no shrinking")

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        functions = chosen(self.which)
        cases = [(f, *mutant) for f in functions for mutant in mutants(f)]
        if self.which == "others":
            cases = random.Random(0).sample(cases, SAMPLE)
        callers = self.survey(session, functions)
        running: dict[int, str] = {}
        counts: Counter[bool] = Counter()

        def wait() -> None:
            process, status = os.wait()
            counts[bool(status)] += 1
            description = running.pop(process)
            if not status:
                print("survived:", description, flush=True)

        for function, description, tree in cases:
            if len(running) == os.cpu_count():
                wait()
            running[self.start(function, tree, callers[function])] = description
        while running:
            wait()
        print(f"caught {counts[True]} of {len(cases)}: {counts[True] / len(cases):.1%}")
        return True

    def survey(self, session: pytest.Session, functions: list[FunctionType]) -> Any:
        """Return the time and the item of each test that calls a function, the quickest first."""
        called: set[int] = set()
        for k, function in enumerate(functions):
            tree, function.__globals__["_called"] = parsed(function), called
            tree.body.insert(0, ast.parse(f"_called.add({k})").body[0])
            install(function, tree)
        callers = defaultdict(list)
        for item in session.items:
            called.clear()
            began = time.perf_counter()
            if not passes(item):
                pytest.exit(f"{item.nodeid} fails without a mutant", 1)
            for k in called:
                callers[functions[k]].append((time.perf_counter() - began, item))
        return defaultdict(list, {f: in_order(tests) for f, tests in callers.items()})

    def start(self, function: FunctionType, tree: ast.AST, tests: list[Any]) -> int:
        """Fork a process that exits with zero only if the mutant passes the tests in time."""
        if process := os.fork():
            return process
        install(function, tree)
        for seconds, item in tests:
            signal.alarm(3 + int(5 * seconds))  # an endless loop counts as caught
            if not passes(item):
                os._exit(1)
        os._exit(0)


def passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


def in_order(tests: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
    """Put the checks of steps first, and keep as many other tests as the time allows."""
    tests = sorted(tests, key=lambda test: test[0])
    first = [test for test in tests if "step_checks" in test[1].nodeid]
    rest = [test for test in tests if test not in first]
    totals = accumulate(seconds for seconds, _ in rest)
    return first + [t for t, total in zip(rest, totals, strict=True) if total <= SECONDS_OF_TESTS]


if __name__ == "__main__":
    os.chdir(ROOT)
    os.environ["IPMLIB_DATA"] = os.devnull  # as in a clone, which has no public problems
    ignored = [f"--ignore=tests/{name}" for name in BLIND]
    sys.exit(
        pytest.main(
            ["-qs", "--tb=no", "--disable-warnings", "tests", *ignored], [Mutation(sys.argv[1])]
        )
    )
