"""Other inputs for notebook 6."""

VARIANTS = {
    "grid_extended_krylov": """
problem = gallery.grid_laplacian(5, 6)
f = functions.log
g = functions.power(-0.9)
xi = [0, np.inf] * 3
steps = 5
""",
    "wide_zolotarev_underflow": """
problem = gallery.logspaced(1e4, 1e11, 20)
f = functions.exp(-1)
g = functions.invsqrt
xi = poles.zolotarev
steps = 3
""",
    "hermitian_conjugate_poles": """
problem = gallery.from_matrix(1.5 * np.eye(20) + 0.25j * (np.eye(20, k=1) - np.eye(20, k=-1)))
f = functions.sqrt
g = functions.cauchy(np.cos, 1.5, 2)
xi = [-1 + 1j, -1 - 1j]
candidates = [-3.0, -0.5, 4.0]
""",
}
