"""Other parameters for the laboratory."""

VARIANTS = {
    "wide spectrum, on which every rule gives up": """
problem = gallery.logspaced(1e4, 1e11, 40)
f = functions.log
xi = [0, np.inf] * 2
limit = 6
""",
    "a file, which holds the default matrix": """
from krylib import load_matrix

problem = gallery.from_matrix(load_matrix("data/inclusions.mtx"))
assert np.array_equal(problem.A.toarray(), plate().toarray())
steps = 4
limit = 4
""",
    "heat on a grid": """
problem = gallery.grid_laplacian(5, 4)
f = functions.exp(-0.02)
xi = poles.zolotarev
steps = 3
rtol = 1e-3
limit = 10
""",
    "complex matrix and poles": """
hop = np.diag(np.full(19, 0.25j), 1)
problem = gallery.from_matrix(1.5 * np.eye(20) + hop + hop.conj().T)
f = functions.power(0.3)
xi = [-1 + 1j, -1 - 1j]
""",
}
