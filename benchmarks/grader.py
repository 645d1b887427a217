"""Measure the grader: change one thing in a worked solution, and see whether it is refused.

    python benchmarks/grader.py [--reports] [LABEL ...]

There are two sets of mutants. One has the slips of the pen of mutants.py, and 97% of it must be
refused. The other leaves out a clause, or is a tenth out in a constant.
"""

from __future__ import annotations

import argparse
import ast
import copy
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from mutants import ROOT, changed, variants

from ipmlib import exercises

sys.path.append(str(ROOT / "tests"))
from answers import answer, cells

TARGET, SECONDS = 0.97, 1


def left_out(node: ast.AST) -> Iterator[ast.AST]:
    """Yield what a careless reading of a box could make of a node."""
    if isinstance(node, ast.BoolOp):
        yield from node.values
    if isinstance(node, ast.IfExp):
        yield from (node.body, node.orelse)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div | ast.Pow):
        yield from [node.left, node.right][: 1 + isinstance(node.op, ast.Mult)]
    if isinstance(node, ast.While):
        yield ast.If(node.test, node.body, [])
    if isinstance(node, ast.Constant) and type(node.value) is float and node.value:
        yield from (ast.Constant(factor * node.value) for factor in (0.9, 1.1))
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "abs":
        yield node.args[0]
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("min", "max"):
        for k in range(len(node.args)):
            rest = copy.deepcopy(node.args[:k] + node.args[k + 1 :])
            yield ast.Call(node.func, [ast.List(rest, ast.Load())], [])


def graded(label: str) -> list[tuple[str, str, exercises.Grade]]:
    """Return the set, the description and the grade of each mutant of a solution."""
    code, name = cells("solution")[label]
    names, found = answer(label).__globals__, []
    if not exercises.check(label, names[name], seconds=SECONDS):
        raise RuntimeError(f"the solution of {label} does not pass in {SECONDS} s")
    for change in (changed, left_out):
        for line, description, tree in variants(ast.parse(code), change):
            exec(ast.unparse(ast.fix_missing_locations(tree)), names)
            grade = exercises.check(label, names[name], seconds=SECONDS)
            found.append((change.__name__, f"{label}:{line} {description}", grade))
    return found


def main() -> int:
    """Print the mutants that pass, and return 1 if they are too many."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labels", nargs="*", default=exercises.LABELS)
    parser.add_argument("--reports", action="store_true", help="print every report")
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        results = [row for rows in pool.map(graded, options.labels) for row in rows]
    shares = {}
    for kind in ("changed", "left_out"):
        grades = [(what, grade) for which, what, grade in results if which == kind]
        for what, grade in grades:
            if grade or options.reports:
                print("passed:" if grade else f"{grade.message} | {grade.hint} | refused:", what)
        refused = sum(not grade for _, grade in grades)
        shares[kind] = refused / len(grades)
        print(f"{kind}: {refused} of {len(grades)} are refused, {shares[kind]:.1%}")
    return int(shares["changed"] < TARGET)


if __name__ == "__main__":
    sys.exit(main())
