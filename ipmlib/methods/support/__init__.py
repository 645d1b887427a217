"""What the listings leave out.

`drive` finds a `start`, if need be through phase I's search for the `interior`, and hands the
iterates to `run`, which makes the Result. Only `verify` allows a verdict.
"""
