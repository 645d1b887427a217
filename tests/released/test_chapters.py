"""The chapters that readers downloaded from each release still run."""

import ast
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest

HERE = Path(__file__).parent
ROOT, RELEASES = HERE.parents[1], sorted(path.stem for path in HERE.glob("*.json"))


def git(*arguments):
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    except FileNotFoundError:
        return ""
    return done.stdout.decode("utf-8")


PAGES = git("grep", "--name-only", "{code-cell}", *RELEASES, "--", "book/*.md").split()


class WithoutAssertions(ast.NodeTransformer):
    """Compute what an assertion tests, and ignore the answer: a run's figures may change."""

    def visit_Assert(self, node):
        return ast.Expr(node.test)


@pytest.mark.skipif(not PAGES, reason="this copy does not have the history of the releases")
@pytest.mark.parametrize("page", PAGES or RELEASES)
def test_every_cell_runs(page, tmp_path):
    cells = jupytext.reads(git("show", page), "md:myst").cells
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    script = tmp_path / "chapter.py"
    script.write_text(ast.unparse(WithoutAssertions().visit(code)), "utf-8")
    done = subprocess.run([sys.executable, "-X", "utf8", script], capture_output=True)
    assert done.returncode == 0, done.stderr.decode("utf-8")[-2000:]
