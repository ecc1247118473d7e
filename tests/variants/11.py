"""Other inputs for notebook 11: a fast packet that meets a well."""

VARIANTS = {"well": "k = 1.5\nheight = -1.0\ndurations = [2.5, 8]"}
