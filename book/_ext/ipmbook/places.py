"""The places that the index and the search lead to: statements, and the definitions of terms."""

from __future__ import annotations

from pathlib import Path

import yaml
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

STATEMENTS = ("theorem", "lemma", "definition", "algorithm")

logger = logging.getLogger(__name__)


def _enter(node: nodes.Element, text: str, anchor: str) -> None:
    entry = ("single", text.replace(";", ","), anchor, "main", None)
    node.parent.insert(node.parent.index(node), addnodes.index(entries=[entry]))


def _plain(text: str) -> str:
    return text.lower().replace("’", "'")


def index_statements(app: Sphinx, doctree: nodes.document) -> None:
    """Enter the title of each theorem, definition and algorithm."""
    for node in list(doctree.findall(nodes.Element)):
        if node.get("realtype") in STATEMENTS:
            _enter(node, node["title"].strip(" ()"), node["label"])


def index_terms(app: Sphinx, doctree: nodes.document) -> None:
    """Enter each term that terms.yml lists for this page, where it first stands in italics."""
    page = Path(app.srcdir, app.env.docname)
    app.env.note_dependency(str(listing := page.with_name("terms.yml")))
    italics = {_plain(node.astext()): node for node in [*doctree.findall(nodes.emphasis)][::-1]}
    for term in yaml.safe_load(listing.read_text("utf-8")).get(page.name, ()):
        if (node := italics.get(_plain(term))) is None:
            logger.warning("the term %r is not in italics in %s", term, page.name)
            continue
        node["ids"].append(anchor := nodes.make_id(f"term-{term}"))
        _enter(node, term, anchor)


def connect(app: Sphinx) -> None:
    """Register the handlers."""
    app.connect("doctree-read", index_statements, priority=200)
    app.connect("doctree-read", index_terms, priority=200)
