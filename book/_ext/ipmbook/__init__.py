"""The book's Sphinx extension."""

from __future__ import annotations

from sphinx.application import Sphinx

from ipmbook import formulas, pages, places, print_layout, printing, publishing, reference, results


def setup(app: Sphinx) -> dict[str, bool]:
    """Register each part."""
    for part in (pages, results, places, formulas, reference, publishing, printing, print_layout):
        part.connect(app)
    return {"parallel_read_safe": False}
