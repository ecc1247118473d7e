"""Other parameters for the sharper bounds."""

VARIANTS = {
    "complex matrix": """
hop = np.diag(np.full(29, 4e4j), 1)
problem = gallery.from_matrix(1e5 * np.eye(30) + hop + hop.conj().T)
f = functions.power(-0.3)
f_form = functions.log
xi = [0, np.inf, -1e5 + 1e5j, -1e5 - 1e5j]
""",
}
