"""The cone solver of chapter 22.

`engine` brings a problem to its `scaled_form`, and runs the loop in `mehrotra`. That takes its
steps from `embedding`, which solves the `linear_system`. All see the `cones` through one interface.
"""
