"""Other inputs for notebook 7."""

VARIANTS = {
    "grid_extended_krylov": """
problem = gallery.grid_laplacian(5, 6)
f = functions.log
xi = [0, np.inf] * 3
steps = 7
w = -2.5
lumpy = gallery.logspaced(1e4, 1e11, 20)
outliers = 0
lumpy_steps = 8
""",
    "wide_underflow": """
problem = gallery.logspaced(1e4, 1e11, 20)
f = functions.exp(-1)
steps = 3
lumpy_steps = 4
""",
    "hermitian_conjugate_poles": """
problem = gallery.from_matrix(1.5 * np.eye(20) + 0.25j * (np.eye(20, k=1) - np.eye(20, k=-1)))
f = functions.cauchy(np.cos, 1.5, 2)
xi = [-1 + 1j, -1 - 1j]
steps = 6
candidates = [-3.0, -0.5, 4.0]
lumpy = gallery.diagonal(np.r_[np.linspace(1, 1.1, 19), 3], np.exp(1j * np.arange(20)))
outliers = 1
lumpy_steps = 5
""",
}
