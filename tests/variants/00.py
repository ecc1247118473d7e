"""Other inputs for notebook 0."""

VARIANTS = {
    "coarse_without_bottleneck": """
side = 16
leak = 1
network_times = [0.5, 5]
steps = 60
tolerance = 1e-8
""",
    "too_few_steps": """
side = 20
plate_times = [0.05]
nodes = 100
steps = 4
""",
    "more_steps_than_unknowns_and_no_leak": """
side = 5
plate_times = [0, 0.01, 1]
nodes = 20
leak = 0
network_times = [1e6]
steps = 40
tolerance = 0.1
""",
}
