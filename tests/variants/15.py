"""Other inputs for notebook 15: a small graph, a high cutoff, and extreme gaps out of order."""

VARIANTS = {"small": "nodes = 100\ncutoff = 2\ngaps = [0.5, 0.01]\nsteps = 20"}
