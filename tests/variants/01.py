"""Other parameters for notebook 1."""

VARIANTS = {
    "narrow": """
problem = gallery.logspaced(1, 2, 20)
f = functions.log
xi = poles.zolotarev
steps = 22
side = 8
""",
    "underflow": """
problem = gallery.logspaced(1e4, 1e11, 60)
f = functions.exp(-1)
xi = [0, np.inf] * 4
steps = 10
side = 8
""",
    "hermitian": """
G = np.random.default_rng(1).standard_normal((30, 30, 2)) @ [1, 1j]
problem = gallery.from_matrix(G @ G.conj().T + np.eye(30))
f = functions.sqrt
xi = [-3 + 4j, -3 - 4j]
steps = 6
side = 10
""",
}
