"""Bidlens: compare electricity market scenarios and pricing rules."""

__version__ = "1.0.0"
