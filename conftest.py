"""Hooks for nbval's run of the notebooks, which does not load `tests/conftest.py`."""

pytest_plugins = ["core_only"]
