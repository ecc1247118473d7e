"""Krylov processes that can run in batches, and the Ritz data that they hand to the bound."""
