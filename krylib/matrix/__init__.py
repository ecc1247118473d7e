"""Accept A once: products with it, the inner product and shifted solves. Start at `base`."""
