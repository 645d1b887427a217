"""Reductions of an LP or a QP before the iterations, and their undoing afterwards."""
