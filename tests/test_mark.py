"""Marking the notebooks that students hand in."""

import csv
import io

import nbformat
import pytest
from answers import BOOK, cells

from ipmlib.cli import main
from ipmlib.cli.mark import marks
from standalone import standalone

FIRST = "import numpy as np\nfrom ipmlib import exercises"
ANSWER = "def dual(A, b, x, t):\n    return 1 / (t * (b - A @ x))\n"
CHECK = 'exercises.check("write-central-dual", dual)'


def saved(path, *sources):
    found = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=found), path)
    return path


def rows(out):
    return [(row[0].rpartition("/")[2], *row[1:3]) for row in csv.reader(io.StringIO(out))][1:]


def test_marking_notebooks(tmp_path, capsys):
    def cell(code, *tags):
        return nbformat.v4.new_code_cell(code, metadata={"tags": list(tags)})

    def asks(label, code):
        return f'{code}\nexercises.check("{label}", {cells("solution")[label][1]})'

    solutions = {label: code for label, (code, _) in cells("solution").items()}
    notebook = nbformat.v4.new_notebook()
    notebook.cells = [
        cell("%time\nimport numpy as np\nfrom ipmlib import exercises\nprint('noise')"),
        cell(asks("write-tangent", "def my_tangent(A, s, z)")),
        cell(asks("write-newton-step", solutions["write-newton-step"])),
        cell(asks("write-backtracking", cells("answer")["write-backtracking"][0])),
        cell(asks("write-backtracking", solutions["write-backtracking"]), "solution"),
        cell("import os; os._exit(0)"),
        cell(asks("write-ldl", solutions["write-ldl"])),
    ]
    nbformat.write(notebook, tmp_path / "work.ipynb")
    (tmp_path / "notes.ipynb").write_text("not JSON")
    assert main(["mark", str(tmp_path / "notes.ipynb"), str(tmp_path / "work.ipynb")]) == 1
    out, err = capsys.readouterr()
    marks = {row["exercise"]: row["passed"] for row in csv.DictReader(io.StringIO(out))}
    assert marks == {
        "write-newton-step": "1",
        "write-backtracking": "0",
        "write-ldl": "0",
        "write-tangent": "0",
    }
    assert "The cell raised SyntaxError" in out
    assert "notes.ipynb: this is not a notebook" in err


@pytest.mark.parametrize(
    "sources",
    [
        [
            "%matplotlib tk\nimport matplotlib.pyplot as plt\nplt.plot([1])\nplt.show()\n"
            + ANSWER
            + CHECK
        ],
        ["np.linalg.solve?\n" + ANSWER + "display(1)\nassert (1\n!= 2)\n%time " + CHECK],
        [
            "%%writefile mine.py\n" + ANSWER,
            "  from mine import dual\n  assert " + CHECK + ".passed",
        ],
        [ANSWER + CHECK, f"1 / 0\n# {CHECK}", "dual = print\n" + CHECK],
    ],
)
def test_what_passes_in_jupyter_keeps_its_mark(sources, tmp_path):
    assert marks(saved(tmp_path / "a.ipynb", FIRST, *sources))["write-central-dual"][0]


def test_nothing_that_a_notebook_prints_reaches_the_marks(tmp_path, capfd):
    path = saved(
        tmp_path / "a.ipynb", FIRST, 'import os\nos.system("echo a,b,1,c")', ANSWER + CHECK
    )
    assert main(["mark", str(path)]) == 0
    out, err = capfd.readouterr()
    assert rows(out) == [("a.ipynb", "write-central-dual", "1")]
    assert "marked 1 of 1" in err


def test_a_chapter_has_a_row_for_each_exercise_even_with_no_code_left(tmp_path):
    notebook = standalone(BOOK / "03-central-path.md", lambda *_: None)
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    nbformat.write(notebook, tmp_path / "a.ipynb")
    found = {label: passed for label, (passed, _) in marks(tmp_path / "a.ipynb").items()}
    assert found == {"write-barrier-derivatives": False, "write-central-dual": False}


def test_a_deleted_check_keeps_its_row_if_a_classmate_has_it(tmp_path, capsys):
    other = 'exercises.check("write-barrier-derivatives", dual)'
    whole = saved(tmp_path / "a.ipynb", FIRST, ANSWER + CHECK, other)
    main(["mark", str(whole), str(saved(tmp_path / "b.ipynb", FIRST, ANSWER + CHECK))])
    assert ("b.ipynb", "write-barrier-derivatives", "0") in rows(capsys.readouterr().out)


def test_a_missing_extra_is_an_error_and_not_a_zero(tmp_path, capsys):
    absent = "import sys\nsys.modules['cvxpy'] = None\nimport cvxpy\n"
    assert main(["mark", str(saved(tmp_path / "a.ipynb", absent + FIRST, ANSWER + CHECK))]) == 1
    out, err = capsys.readouterr()
    assert rows(out) == []
    assert 'pip install ".[cvxpy]"' in err


def test_a_name_that_an_earlier_error_left_undefined_is_traced_to_it(tmp_path):
    found = marks(saved(tmp_path / "a.ipynb", "import no_such_thing\n" + FIRST, ANSWER + CHECK))
    assert "An earlier cell needs the package no_such_thing" in found["write-central-dual"][1]
