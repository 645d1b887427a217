"""The cone solver of chapter 22.

`driver` scales a problem to its `form`, and runs the loop in `mehrotra`. That takes its steps from
`embedding`, which solves the `linear_system`. All of them see the `cones` through one interface.
Only `evidence` and `proofs` can declare a result.
"""
