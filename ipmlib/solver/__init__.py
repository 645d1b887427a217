"""The practical solver of Part V. Its files follow the steps of chapters 17 and 18.

`driver` runs them: `presolve`, `scaling` to the `scaled_form`, a `starting_point`, and the loop
in `mehrotra`, whose steps come from `newton_system` or `embedding` and a `factorisation`, with
`refinement`. A large factor goes from an `ordering` by `supernodes` to the `multifrontal` method.
Only `certificates` and `proofs`, which work on the original data and its `units`, can declare a
result. Curved cones go to `conic`.
"""
