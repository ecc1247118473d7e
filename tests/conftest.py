import matplotlib

matplotlib.use("Agg")

# These hold data for other tests, in files that share their names.
collect_ignore = ["answers", "variants"]
