"""All that goes beyond the paper. It imports the core, which imports nothing from here."""
