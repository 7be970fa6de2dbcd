"""What a visitor can do. Each action changes a workspace; its `type` is its function's name."""

from components.actions import columns, files, sharing, tables, viewing
from components.actions.core import perform

__all__ = ["columns", "files", "perform", "sharing", "tables", "viewing"]
