"""Third, the run: follow a plan until the bound meets the tolerance, and report."""
