"""Traces: exactly, or from many runs on random probes."""
