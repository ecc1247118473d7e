"""Other inputs for notebook 15."""

VARIANTS = {
    "a short chain, a Ritz value off the jump, and extreme gaps out of order": """
atoms = 100
gamma = 0.5
orbital = [1.0, 0.5, -0.2]
gaps = [0.5, 0.01]
steps = 25
""",
    "down to rounding": """
atoms = 320
gamma = 0.5
gaps = [0.5]
steps = 80
""",
}
