"""Writes muster_client/generated before each build, from the document of MUSTER_BINARY or of the `muster` on PATH."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Generate(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        output = root / "src/muster_client/generated"
        shutil.rmtree(output, ignore_errors=True)
        binary = os.environ.get("MUSTER_BINARY", "muster")
        with tempfile.TemporaryDirectory() as folder:
            document = Path(folder, "openapi.json")
            document.write_bytes(subprocess.check_output([binary, "openapi"], env={"PATH": os.environ["PATH"]}))
            # A warning means that an operation or a schema was left out.
            generate = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning", "--meta=none"]
            paths = [f"--path={document}", f"--config={root / 'generator.yml'}", f"--output-path={output}"]
            subprocess.run([*generate, *paths], check=True)
