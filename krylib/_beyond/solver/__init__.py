"""Beyond the paper: prove the interval, choose a route, and run it to a tolerance.

Start reading at `matrix_function`.
"""
