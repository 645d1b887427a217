"""The book's pages as notebooks that need nothing but ipmlib and a plain Markdown renderer.

    python book/_ext/standalone.py FOLDER

writes them all, with links to one another, and keeps any that the folder has already.
"""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode, v4

BOOK = Path(__file__).parents[1]
DIRECTIVE = re.compile(r"^:::\{([\w:]+)\} ?(.*)\n((?::\w+: .*\n)*)((?s:.*?))\n:::$", re.M)
DISPLAY = re.compile(r"^( *)\$\$\n((?s:.*?))\n *\$\$(?: \((\S+)\))?$", re.M)
ROLE = re.compile(r"\{(?:eq|ref|prf:ref)\}`(\S+?)`")
LINK = re.compile(r"\[([^][]+)\]\(([\w-]+)\.md(#[\w-]+)?\)")
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}

FROM_REPOSITORY = """# Install the book's package, unless it is here already.
import importlib.util
import subprocess
import sys

if not all(map(importlib.util.find_spec, ["ipmlib", "matplotlib", "anywidget"])):
    package = "ipmlib[plots] @ git+{repository}"
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", package], check=True)
    importlib.invalidate_caches()"""
FROM_CHECKOUT = """# This notebook needs the book's package, which is not on PyPI.
import importlib.util
import sys

if not all(map(importlib.util.find_spec, ["ipmlib", "matplotlib", "anywidget"])):
    command = f'"{sys.executable}" -m pip install ".[plots]"'
    raise ModuleNotFoundError(f"In the top folder of the book's source, run: {command}")"""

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


def plain_markdown(text: str, names: dict[str, tuple[str, str]], address: Address) -> str:
    """Replace what only MyST understands."""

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
            return f"<details>\n<summary>{summary}</summary>\n\n{body}\n\n</details>"
        if name == "prf:proof":
            return f"*Proof.* {body}" + ("\n\n∎" if body.endswith("$$") else " ∎")
        heading = f"**{names[options.split()[1]][1]}{f' ({title})' * bool(title)}.**"
        return re.sub("^", "> ", f"{heading}\n\n{body}", flags=re.M)

    text = DIRECTIVE.sub(directive, DISPLAY.sub(display, re.sub(r"(?m)^\(\S+\)=\n", "", text)))
    return ROLE.sub(reference, LINK.sub(lambda m: link(m[1], m[2], m[3] or ""), text))


def standalone(page: Path, address: Address, repository: str = "") -> NotebookNode:
    """Return a page as a notebook whose solutions are folded text, so that they are never run."""
    names, cells = numbers(), []
    for cell in jupytext.read(page, fmt="md:myst").cells:
        tags = [tag for tag in cell.metadata.get("tags", []) if tag != "remove-output"]
        if cell.cell_type == "markdown":
            cells.append(v4.new_markdown_cell(plain_markdown(cell.source, names, address)))
        elif "solution" in tags:
            folded = cells[-1].source.removesuffix("</details>")
            cells[-1].source = f"{folded}```python\n{cell.source}\n```\n\n</details>"
        elif "remove-cell" not in tags:
            hidden = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # the last for Colab
            is_folded = "hide-input" in tags or "note" in tags
            metadata = {"tags": tags} | (hidden if is_folded else {})
            title = "# @title Code\n" * is_folded
            cells.append(v4.new_code_cell(title + cell.source, metadata=metadata))
    if any(cell.cell_type == "code" for cell in cells):
        install = FROM_REPOSITORY.format(repository=repository) if repository else FROM_CHECKOUT
        if any("import cvxpy" in cell.source for cell in cells):
            install = install.replace('"anywidget"', '"anywidget", "cvxpy"').replace(
                "[plots]", "[plots,cvxpy]"
            )
        cells.insert(0, v4.new_code_cell(install, metadata={"tags": ["install"]}))
    for k, cell in enumerate(cells):
        cell.id = f"cell-{k}"  # and not a random one, so that builds are repeatable
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def write_all(folder: Path) -> None:
    """Write each page that Sphinx does not generate, unless it may hold a reader's answers."""
    pages = {p.stem: p for p in BOOK.glob("*.md") if not p.stem.startswith(("api", "results"))}
    folder.mkdir(parents=True, exist_ok=True)
    kept = [name for name in pages if (folder / f"{name}.ipynb").exists()]
    for name in pages.keys() - kept:
        notebook = standalone(pages[name], lambda to, _: f"{to}.ipynb" if to in pages else None)
        # These open beside jupyterlab-myst, which would give every formula a number of its own.
        notebook.cells = [cell for cell in notebook.cells if cell.metadata != {"tags": ["install"]}]
        notebook.cells[0].source = "---\nnumbering: false\n---\n\n" + notebook.cells[0].source
        nbformat.write(notebook, folder / f"{name}.ipynb")
    if kept:
        print(f"{len(kept)} notebooks in {folder} are kept as they are; delete one to renew it.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_all(Path(sys.argv[1]))
