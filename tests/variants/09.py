"""Other inputs for notebook 9: an ill-conditioned matrix, a file, and a function of a matrix."""

VARIANTS = {
    "stiff": """
import scipy.linalg
problem = gallery.logspaced(1e4, 1e11, 30)
f = scipy.linalg.sqrtm
path = "data/inclusions.mtx"
N = 10
""",
}
