"""Other parameters for notebook 2."""

VARIANTS = {
    "converged": """
problem = gallery.logspaced(1, 2, 20)
xi = poles.zolotarev
steps = 22
""",
    "extended": """
problem = gallery.logspaced(1e4, 1e11, 60)
xi = [0, np.inf] * 4
""",
    "hermitian": """
G = np.random.default_rng(1).standard_normal((30, 30, 2)) @ [1, 1j]
problem = gallery.from_matrix(G @ G.conj().T + np.eye(30))
xi = [-3 + 4j, -3 - 4j] * 3
steps = 6
w = -2.0
""",
}
