"""The book's pages as notebooks that need nothing but ipmlib and a plain Markdown renderer.

    python book/_ext/standalone.py FOLDER

writes them all, with links to one another, and keeps any that the folder has already.
"""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode, v4

BOOK = Path(__file__).parents[1]
OLDEST_CVXPY = 1, 9
DIRECTIVE = re.compile(r"^:::\{([\w:]+)\} ?(.*)\n((?::\w+: .*\n)*)((?s:.*?))\n:::$", re.M)
DISPLAY = re.compile(r"^( *)\$\$\n((?s:.*?))\n *\$\$(?: \((\S+)\))?$", re.M)
ROLE = re.compile(r"\{(?:eq|ref|prf:ref)\}`(\S+?)`")
LINK = re.compile(r"\[([^][]+)\]\(([\w-]+)\.md(#[\w-]+)?\)")
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}

FROM_REPOSITORY = """# Install the book's package, unless it is here already.
import importlib.util
import subprocess
import sys

{old_cvxpy}if {missing}:
    package = "ipmlib[{extras}] @ git+{repository}"
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", package], check=True)
    importlib.invalidate_caches()"""
FROM_CHECKOUT = """# This notebook needs the book's package, which is not on PyPI.
import importlib.util
import sys

{old_cvxpy}if {missing}:
    command = f'"{{sys.executable}}" -m pip install ".[{extras}]"'
    raise ModuleNotFoundError(f"In the top folder of the book's source, run: {{command}}")"""
MISSING = 'not all(map(importlib.util.find_spec, ["ipmlib", "matplotlib", "anywidget"]))'
OLD_CVXPY = """from importlib.metadata import distributions

cvxpy = next((found.version for found in distributions(name="cvxpy")), "0.0")
is_old = tuple(map(int, cvxpy.split(".")[:2])) < {}
"""
WIDGETS = (
    "*A saved notebook does not keep its widgets. Where one is missing, or says"
    ' "model not found", choose Run All Cells in the Run menu.*'
)

Address = Callable[[str, str], str | None]  # of a page and an anchor, if a link can reach them


def numbers() -> dict[str, tuple[str, str]]:
    """Map the label of each statement, exercise and equation to its page and its number."""
    found = {}
    for chapter in BOOK.glob("[0-9]*.md"):
        text, counts, n = chapter.read_text("utf-8"), Counter[str](), int(chapter.name[:2])
        for name, _, options, _ in DIRECTIVE.findall(text):
            if label := re.search(r":label: (\S+)", options):
                kind = name.removeprefix("prf:")
                counter = "theorem" if kind == "lemma" else kind
                counts[counter] += 1
                found[label[1]] = chapter.stem, f"{kind.title()} {n}.{counts[counter]}"
        labels = [label for _, _, label in DISPLAY.findall(text) if label]
        found |= {label: (chapter.stem, f"({n}.{k})") for k, label in enumerate(labels, 1)}
    return found


def plain_markdown(
    text: str, names: dict[str, tuple[str, str]], address: Address, has_myst: bool = False
) -> str:
    """Replace what only MyST understands, but for a fold where jupyterlab-myst will show it."""

    def link(words: str, page: str, anchor: str) -> str:
        target = address(page, anchor)
        return f"[{words}]({target})" if target else words

    def reference(match: re.Match[str]) -> str:
        page, number = names[match[1]]
        return link(number, page, f"#{'equation-' * number.startswith('(')}{match[1].lower()}")

    def display(match: re.Match[str]) -> str:
        tag = rf" \tag{{{names[match[3]][1].strip('()')}}}" if match[3] else ""
        return f"{match[1]}$${' '.join(match[2].split())}{tag}$$"  # one line, so it can be quoted

    def directive(match: re.Match[str]) -> str:
        name, title, options, body = (part.strip() for part in match.groups())
        if name in ("solution", "admonition"):
            summary = "Solution" if name == "solution" else title
            if has_myst:  # which typesets no formula inside <details>
                return f":::{{note}} {summary}\n:class: dropdown\n\n{body}\n\n:::"
            return f"<details>\n<summary>{summary}</summary>\n\n{body}\n\n</details>"
        if name == "prf:proof":
            return f"*Proof.* {body}" + ("\n\n∎" if body.endswith("$$") else " ∎")
        heading = f"**{names[options.split()[1]][1]}{f' ({title})' * bool(title)}.**"
        return re.sub("^", "> ", f"{heading}\n\n{body}", flags=re.M)

    text = DIRECTIVE.sub(directive, DISPLAY.sub(display, re.sub(r"(?m)^\(\S+\)=\n", "", text)))
    return ROLE.sub(reference, LINK.sub(lambda m: link(m[1], m[2], m[3] or ""), text))


def pieces(text: str) -> Iterator[tuple[str, str]]:
    """Split prose into cells that begin where a link can lead, and yield each with its anchor.

    An exercise shares a cell with its solution alone.
    """
    starts = {0: ""}
    inside = [match.span() for match in DIRECTIVE.finditer(text)]
    for match in DIRECTIVE.finditer(text):
        if label := re.search(r":label: (\S+)", match[3]):
            starts[match.start()] = label[1]
        if match[1] == "solution":
            starts.setdefault(match.end(), "")
    for match in re.finditer(r"(?m)^(?:\((\S+)\)=\n|#+ (.*)\n)", text):
        if not text[: match.start()].endswith(")=\n"):
            starts[match.start()] = match[1] or re.sub(r"[^\w -]", "", match[2]).replace(" ", "-")
    for match in DISPLAY.finditer(text):
        if match[3] and not match[1] and not any(a < match.start() < b for a, b in inside):
            starts[match.start()] = f"equation-{match[3]}"
    for start, end in pairwise([*sorted(starts), len(text)]):
        if piece := text[start:end].strip():
            yield piece, starts[start].lower()


@cache
def landing_cells(page: str) -> dict[str, str]:
    """Map each anchor of a page to the id of the cell that holds it."""
    found = {}
    for cell in jupytext.read(BOOK / f"{page}.md", fmt="md:myst").cells:
        for text, anchor in pieces(cell.source) if cell.cell_type == "markdown" else ():
            equations = (
                f"equation-{label.lower()}" for *_, label in DISPLAY.findall(text) if label
            )
            found |= dict.fromkeys([anchor, *equations], cell_id(anchor)) if anchor else {}
    return found


def cell_id(anchor: str) -> str:
    """Return an anchor in the characters that the notebook format allows."""
    return re.sub("[^a-z0-9-]", "-", anchor)[:64]


def first_cell(needs_cvxpy: bool, repository: str) -> str:
    """Return the code that installs the package, or says how to."""
    return (FROM_REPOSITORY if repository else FROM_CHECKOUT).format(
        repository=repository,
        extras="plots" + ",cvxpy" * needs_cvxpy,
        old_cvxpy=OLD_CVXPY.format(OLDEST_CVXPY) * needs_cvxpy,
        missing="is_old or " * needs_cvxpy + MISSING,
    )


def standalone(
    page: Path, address: Address, repository: str = "", *, for_lab: bool = False
) -> NotebookNode:
    """Return a page as a notebook whose solutions are folded text, so that they are never run.

    One for the book's own JupyterLab has the package at hand, and jupyterlab-myst beside it.
    """
    names, cells, anchors = numbers(), list[NotebookNode](), dict[str, int]()
    for cell in jupytext.read(page, fmt="md:myst").cells:
        tags = [tag for tag in cell.metadata.get("tags", []) if tag != "remove-output"]
        if cell.cell_type == "markdown":
            for text, anchor in pieces(cell.source):
                anchors.setdefault(cell_id(anchor), len(cells))
                cells.append(v4.new_markdown_cell(plain_markdown(text, names, address, for_lab)))
        elif "solution" in tags:
            folded, _, end = cells[-1].source.rpartition("\n")
            cells[-1].source = f"{folded}\n```python\n{cell.source}\n```\n\n{end}"
        elif "remove-cell" not in tags:
            hidden = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # the last for Colab
            is_folded = "hide-input" in tags or "note" in tags
            metadata = {"tags": tags} | (hidden if is_folded else {})
            title = ("# Code\n" if for_lab else "# @title Code\n") * is_folded
            cells.append(v4.new_code_cell(title + cell.source, metadata=metadata))
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    ids = {k: anchor for anchor, k in anchors.items() if anchor}
    for k, cell in enumerate(cells):
        cell.id = ids.get(k, f"cell-{k}")  # and not a random one, so that builds are repeatable
    if ".widget(" in code:
        cells[0].source += f"\n\n{WIDGETS}"
    if for_lab:  # or jupyterlab-myst would give every formula a number of its own
        cells[0].source = f"---\nnumbering: false\n---\n\n{cells[0].source}"
    elif code:
        install = first_cell("import cvxpy" in code, repository)
        cells.insert(0, v4.new_code_cell(install, id="install", metadata={"tags": ["install"]}))
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def write_all(folder: Path) -> None:
    """Write each page that Sphinx does not generate, unless it may hold a reader's answers."""
    pages = {p.stem: p for p in BOOK.glob("*.md") if not p.stem.startswith(("api", "results"))}

    def address(page: str, anchor: str) -> str | None:
        if page not in pages:
            return None
        cell = landing_cells(page).get(anchor.removeprefix("#").lower())
        return f"{page}.ipynb" + f"#cell-id={cell}" * bool(cell)

    folder.mkdir(parents=True, exist_ok=True)
    kept = [name for name in pages if (folder / f"{name}.ipynb").exists()]
    for name in pages.keys() - kept:
        nbformat.write(standalone(pages[name], address, for_lab=True), folder / f"{name}.ipynb")
    if kept:
        print(f"{len(kept)} notebooks in {folder} are kept as they are; delete one to renew it.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_all(Path(sys.argv[1]))
