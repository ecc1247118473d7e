"""Beyond the paper: prove the interval, choose a route, and run it to a tolerance.

A call enters at `funm` or `matrix_function`. `solver` leads it through `spectrum`, `plan` and
`run`. The `traces` make many such calls.
"""
