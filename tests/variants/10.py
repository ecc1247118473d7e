"""Other parameters for the sharp a priori bounds."""

VARIANTS = {
    "logarithm on a grid": """
problem = gallery.grid_laplacian(6, 5)
wide = gallery.logspaced(1e4, 1e11, 40)
f = functions.log
xi = [0, np.inf] * 2
tol = 1e-3
""",
    "exponential on a narrow spectrum": """
problem = gallery.logspaced(1, 2, 20)
wide = gallery.logspaced(0.1, 10, 20)
f = functions.exp(-1)
xi = poles.zolotarev
steps = 3
dimension = 3
tol = 1e-20
""",
}
