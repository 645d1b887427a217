"""The book's listings, as the chapters print them."""

import re
from importlib import import_module
from pathlib import Path

from ipmlib import plots

BOOK = Path(__file__).parents[1] / "book"


def listed():
    """Yield each chapter's name with a function or class that it lists, in the book's order."""
    for chapter in sorted(BOOK.glob("[0-9]*.md")):
        text = chapter.read_text("utf-8")
        homes = {
            name: module
            for module, names in re.findall(r"^from (ipmlib\S+) import (\([^)]*\)|.*)", text, re.M)
            for name in re.findall(r"\w+", names)
        }
        for names in re.findall(r"plots\.source\(([^)]*)\)", text):
            for name in re.findall(r"\w+", names):
                yield chapter.stem, getattr(import_module(homes[name]), name)


def printed():
    """Yield the chapter, the name and the printed text of each listing."""
    for chapter, thing in listed():
        yield chapter, thing.__name__, str(plots.source(thing))


def global_names(table):
    """Return the global names that a symbol table and its children refer to."""
    own = {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
    return own.union(*map(global_names, table.get_children()))
