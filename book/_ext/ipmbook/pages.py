"""What lets one source serve both the site and JupyterLab."""

from __future__ import annotations

import os
import re
from importlib.resources import files
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx_exercise.nodes import solution_node

logger = logging.getLogger(__name__)


def choose_medium(app: Sphinx) -> None:
    """Tell the kernels, which inherit the environment, how to show figures and widgets."""
    os.environ["IPMLIB_MEDIUM"] = "print" if app.builder.format == "latex" else "site"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads crawl on a busy machine
    app.config.html_static_path.append(str(files("ipmlib") / "plots" / "assets"))


def fold_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Move each cell tagged "solution" or "note" into the solution or the note before it."""
    for cell in list(doctree.findall(nodes.container)):
        for tag, kind in (("solution", solution_node), ("note", nodes.admonition)):
            if f"tag_{tag}" not in cell["classes"]:
                continue
            fold = cell.parent[cell.parent.index(cell) - 1]
            if not isinstance(fold, kind):
                logger.warning("a cell tagged '%s' must follow one", tag, location=cell)
                continue
            cell.parent.remove(cell)
            (fold[-1] if tag == "solution" else fold).append(cell)


def unlink_solution_titles(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Make a solution's title plain text: a click on a link in it would not open the solution."""
    if "body" in context:
        context["body"] = re.sub(r"(>Solution to)<a [^>]*>(.*?)</a>", r"\1\2", context["body"])


def offer_link_targets(app: Sphinx, doctree: nodes.document) -> None:
    """Let [text](chapter.md#label) reach a theorem. In JupyterLab it opens that chapter."""
    slugs = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for node in doctree.findall(nodes.Element):
        for identifier in node["ids"]:
            slugs.setdefault(identifier, (node.line, identifier, identifier))


def keep_punctuation_with_maths(app: Sphinx, doctree: nodes.document) -> None:
    """Stop a line from breaking between a formula and the full stop after it."""
    for math in list(doctree.findall(nodes.math)):
        parent, i = math.parent, math.parent.index(math)
        text = parent[i + 1] if i + 1 < len(parent) else None
        if isinstance(text, nodes.Text) and text.startswith(tuple(".,;:?)")):
            joined = nodes.inline("", "", math, nodes.Text(text[0]), classes=["ipm-unbroken"])
            parent[i : i + 2] = [joined, nodes.Text(text[1:])]


def report_tracebacks(app: Sphinx, doctree: nodes.document) -> None:
    """Warn of an exception in a display method, which IPython prints and then forgets."""
    for block in doctree.findall(nodes.literal_block):
        if "traceback" in block["classes"]:
            logger.warning("an output failed to display:\n%s", block.astext(), location=block)


def drop_unused_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Remove Thebe, which is never enabled here, and scripts that were registered twice."""
    kept = {}
    for script in context.get("script_files", []):
        key = f"{script.filename}{script.attributes.get('body', '')}"
        if "thebe" not in key.lower():
            kept[key] = script
    context.get("script_files", [])[:] = kept.values()


def connect(app: Sphinx) -> None:
    """Register the handlers, the scripts and the styles."""
    app.connect("builder-inited", choose_medium)
    app.connect("doctree-read", fold_cells, priority=100)
    app.connect("doctree-read", offer_link_targets, priority=900)
    app.connect("doctree-read", keep_punctuation_with_maths)
    app.connect("doctree-read", report_tracebacks)
    app.connect("html-page-context", unlink_solution_titles)
    app.connect("html-page-context", drop_unused_scripts, priority=900)
    for script in ("scene.js", "player.js", "search.js"):
        app.add_js_file(script)
    for sheet in ("widgets.css", "book.css"):
        app.add_css_file(sheet, priority=900)
