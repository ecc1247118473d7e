"""Other parameters for notebook 3."""

VARIANTS = {
    "complex_z_and_infinite_poles": """
problem = gallery.grid_laplacian(6, 7)
xi = [0, np.inf] * 8
steps = 8
z = -2 + 2j
""",
    "wide_spectrum": """
problem = gallery.logspaced(1e4, 1e11, 40)
xi = poles.zolotarev
steps = 12
""",
    "hermitian_with_z_at_a_pole": """
problem = gallery.from_matrix(1.5 * np.eye(20) + 0.25j * (np.eye(20, k=1) - np.eye(20, k=-1)))
xi = [-1 + 1j, -1 - 1j]
z = 3
other_z = -1 + 1j
""",
}
