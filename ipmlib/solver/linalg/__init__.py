"""Sparse linear algebra: the forms of the Newton system, their factors, and refinement."""
