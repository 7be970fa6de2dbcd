"""What a visitor can do. Each action changes a workspace; its `type` is its function's name."""

from components.actions import columns, files, periods, sharing, sweeps, tables, viewing
from components.actions.core import perform

__all__ = ["columns", "files", "perform", "periods", "sharing", "sweeps", "tables", "viewing"]
