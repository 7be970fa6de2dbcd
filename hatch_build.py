"""Builds the wheel with everything inside the `bidlens` package.

In the checkout `app`, `components`, `scenarios` and `engine` are top-level names. Installed like
that they would clash with users' own modules, so the wheel nests them and rewrites their imports.
"""

import re
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_NESTED = ("app.py", "assets", "components", "engine", "scenarios")
_FROM_IMPORT = re.compile(
    r"^(\s*from )(?=(?:app|components|engine|scenarios)\b[\w.]* import )", re.M
)


class NestPackages(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        root = Path(self.root)
        self._scratch = tempfile.TemporaryDirectory()
        for name in ("bidlens", *_NESTED):
            for path in [root / name, *(root / name).rglob("*")]:
                if not path.is_file() or "__pycache__" in path.parts:
                    continue
                inside = path.relative_to(root if name == "bidlens" else root.parent).parts[1:]
                source = path
                if path.suffix == ".py":
                    source = Path(self._scratch.name, "-".join(path.relative_to(root).parts))
                    source.write_text(
                        _FROM_IMPORT.sub(r"\1bidlens.", path.read_text("utf-8")), "utf-8"
                    )
                build_data["force_include"][str(source)] = "/".join(("bidlens", *inside))
