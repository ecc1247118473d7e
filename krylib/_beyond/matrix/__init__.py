"""The core's three kinds of matrix, with proved bounds on their rounding errors."""
