"""Other parameters for notebook 16."""

SHORT = """
root_steps = 10
gap_steps = 4
gain_steps = 3
"""

VARIANTS = {
    "root_on_a_wide_spectrum": SHORT
    + """
problem = gallery.logspaced(1e4, 1e11, 40)
f = functions.sqrt
xi = poles.zolotarev
steps = 5
angles = [1.0, 3.0]
""",
    "heat_on_a_grid_with_conjugate_poles": SHORT
    + """
problem = gallery.grid_laplacian(5, 6)
f = functions.exp(-0.1)
xi = [-20 + 10j, -20 - 10j]
vertices = [-30, 0]
angles = [0.5, 1.0, 2.0]
""",
    "a_wave_that_no_wedge_gives": SHORT
    + """
problem = gallery.from_matrix(1.5 * np.eye(20) + 0.25j * (np.eye(20, k=1) - np.eye(20, k=-1)))
f = functions.exp(2j)
xi = [0, np.inf] * 8
steps = 4
angles = [0.5, 2.0]
""",
}
