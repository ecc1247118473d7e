"""What the solver knows of a function, beyond its values. Start at `family`."""
