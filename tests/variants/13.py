"""Other inputs for notebook 13: a Gauss rule that is too high, and probes that all agree."""

VARIANTS = {
    "root": """
problem = gallery.grid_laplacian(12, 12)
f = functions.sqrt
degrees = [2, 4, 8]
probe_count = 8
""",
    "diagonal": "problem = gallery.logspaced(1, 100, 100)\ndegrees = [3, 20]\nprobe_count = 5",
}
