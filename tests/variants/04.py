"""Other parameters for notebook 4."""

VARIANTS = {
    "extended_krylov_on_a_grid": """
problem = problem_4 = gallery.grid_laplacian(5, 6)
f = functions.log
xi = [0, np.inf] * 8
steps = 5
fs_4 = [functions.power(-0.25)]
steps_4 = 3
""",
    "wide_spectrum": """
problem = problem_4 = gallery.logspaced(1e4, 1e11, 40)
f = functions.sqrt
xi = poles.zolotarev
steps = 3
shifts = [-1e6]
fs_4 = [functions.invsqrt]
steps_4 = 2
""",
    "exp_with_conjugate_poles": """
problem = gallery.from_matrix(1.5 * np.eye(20) + 0.25j * (np.eye(20, k=1) - np.eye(20, k=-1)))
problem_4 = problem
f = functions.exp(-1)
xi = [-1 + 1j, -1 - 1j]
fs_4 = [f]
""",
}
