"""Second, the plan: the routes, and which of them is forecast to cost least."""
