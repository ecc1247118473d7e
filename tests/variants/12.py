"""Other inputs for notebook 12: a coarse mesh, with a grading that the slider does not have."""

VARIANTS = {"coarse": "alpha = 0.8\nt = 0.05\ncells = 4\ngrading = 2.8"}
