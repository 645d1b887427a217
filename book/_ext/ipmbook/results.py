"""The index of results, and the anchors that it needs."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from ipmlib import checks

KINDS = ("theorem", "lemma")
STATEMENT = re.compile(rf"^:::\{{prf:(?:{'|'.join(KINDS)})\}} (.*)\n:label: (\S+)", re.M)
BOX = re.compile(r"^:::\{prf:algorithm\} (.*)\n:label: (\S+)", re.M)
PLACEHOLDER = "<!-- The build puts the list here. -->"

logger = logging.getLogger(__name__)


class Entry(NamedTuple):
    """A result, as its chapter's source shows it."""

    chapter: Path
    label: str
    title: str
    proved: bool
    checked: bool

    @property
    def check(self) -> str:
        """The name of its function in ipmlib.checks."""
        return self.label.replace("-", "_")


def find_results(book: Path) -> list[Entry]:
    """Return the results of all the chapters, in order."""
    entries = []
    for chapter in sorted(book.glob("[0-9]*.md")):
        _, *parts = STATEMENT.split(chapter.read_text("utf-8"))
        for title, label, after in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            checked = f"checks.{label.replace('-', '_')}(" in after
            entries.append(Entry(chapter, label, title, "{prf:proof}" in after, checked))
    return entries


def insert_table(app: Sphinx, docname: str, source: list[str]) -> None:
    """Replace the placeholder with each chapter's algorithms and results."""
    if PLACEHOLDER not in source[0]:
        return
    book = Path(app.srcdir, docname).parent
    lines = yaml.safe_load((book / "results.yml").read_text("utf-8"))
    rows, chapter = [], None
    for entry in find_results(book):
        page, label = entry.chapter.name, entry.label
        if not entry.checked or label not in lines:
            logger.warning("the result %s needs a check, and a line in results.yml", label)
        if chapter != entry.chapter:
            chapter = entry.chapter
            text = chapter.read_text("utf-8")
            title = re.findall("^# (.*)", text, re.M)[0]
            rows.append(f"\n## {int(page[:2])}. {title}\n")
            rows += [f"- {{prf:ref}}`{box}`, *{name}*." for name, box in BOX.findall(text)]
        proof = f"[proof]({page}#proof-of-{label}), " * entry.proved
        links = f"{proof}[check]({page}#check-of-{label})"
        rows.append(f"- {{prf:ref}}`{label}`, *{entry.title}*. {lines.get(label)} ({links})")
    source[0] = source[0].replace(PLACEHOLDER, "\n".join(rows))


def add_anchors(app: Sphinx, doctree: nodes.document) -> None:
    """Name each result's proof and check."""
    label, checked = "", True
    for node in list(doctree.findall(nodes.Element)):
        if node.get("realtype") in KINDS:
            label, checked = node["label"], False
        elif node.get("ids") == ["proof"]:
            node["ids"] = [f"proof-of-{label}"]
            node["classes"].append("ipm-proof")
        elif node.get("ids") == ["proof-content"]:  # the same in every statement
            node["ids"] = [f"statement-{app.env.new_serialno('statement')}"]
        elif node.get("nb_element") == "cell_code" and not checked:
            checked = f"checks.{label.replace('-', '_')}(" in node.astext()
            node["ids"] += [f"check-of-{label}"] * checked


def name_checks(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Put the number of its result in each check's line, and link to the check's source."""
    body = context.get("body", "")

    def number(match: re.Match[str]) -> str:
        found = re.search(rf'id="{match[1]}">.*?"caption-number">(.*?) ?<', body, re.S)
        return f"<strong>{found[1] if found else match[2]}</strong>"

    def link(match: re.Match[str]) -> str:
        module = getattr(checks, match[1]).__module__.replace(".", "/")
        address = context["pathto"](f"_modules/{module}")
        return f'<a href="{address}#{match[1]}">{match[0]}</a>'

    if "ipm-check" in body:
        body = re.sub(r'<strong data-result="(.*?)">(.*?)</strong>', number, body)
        context["body"] = re.sub(r"<code>checks\.(\w+)</code>", link, body)


def connect(app: Sphinx) -> None:
    """Register the handlers."""
    app.connect("source-read", insert_table)
    app.connect("doctree-read", add_anchors, priority=200)
    app.connect("html-page-context", name_checks)
