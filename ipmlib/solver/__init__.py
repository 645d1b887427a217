"""The practical solver of Part V. Its files follow the steps of chapters 17 and 18.

`interface` converts a problem to the `general_form`, and hands it to the `search`. That makes a
`run` of one `engine` after another, from `lp` or `conic`. An engine only yields iterates. Only
`verification`, which works on the user's data, can give a verdict.
"""
