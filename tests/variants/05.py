"""Other parameters for notebook 5."""

VARIANTS = {
    "converged": """
problem = gallery.logspaced(1, 2, 20)
f = functions.log
xi = poles.zolotarev
steps = 14
dimension = 12
""",
    "underflow": """
problem = gallery.logspaced(1e4, 1e11, 60)
f = functions.exp(-1)
xi = [0, np.inf] * 2
steps = 5
""",
    "pairs": """
problem = gallery.grid_laplacian(6, 7)
f = functions.sqrt
xi = [-30 + 40j, -30 - 40j] * 4
steps = 8
w = 5.0
""",
}
