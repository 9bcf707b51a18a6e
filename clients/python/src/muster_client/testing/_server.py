import atexit
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

_START_SECONDS = 90


class Server:
    """A Muster process on loopback, with a private Postgres in a folder that `stop` removes."""

    def __init__(self, binary: str | None, settings: Mapping[str, str]) -> None:
        self._binary = binary or os.environ.get("MUSTER_BINARY", "muster")
        if not shutil.which(self._binary):
            raise FileNotFoundError(f"There is no {self._binary}. Put it on PATH, or name it in MUSTER_BINARY.")
        self._folder = Path(tempfile.mkdtemp(prefix="muster-test-"))
        # For root, Postgres runs as another user, who must get through.
        self._folder.chmod(0o711)
        # Nothing is inherited but PATH, so that no setting of the developer's can point a test at a real service.
        self._env = {
            "PATH": os.environ["PATH"],
            "MUSTER_DATA_DIR": str(self._folder / "data"),
            "MUSTER_LISTEN": "127.0.0.1:0",
            "MUSTER_SHUTDOWN_DELAY_SECONDS": "0",
            **settings,
        }
        self._log_file = self._folder / "muster.log"
        self._log_file.touch(0o600)
        with self._log_file.open("wb") as log:
            self._process = subprocess.Popen(
                [self._binary, "serve"], env=self._env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        atexit.register(self.stop)

    @property
    def log(self) -> str:
        return self._log_file.read_text(errors="replace")

    def ready(self) -> str:
        """Its URL, once it serves."""
        deadline = time.monotonic() + _START_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            if serving := re.search(r"serving at (\S+)\n", self.log):
                return serving[1]
            time.sleep(0.05)
        raise RuntimeError(f"Muster did not start: {self.log}")

    def run(self, *args: str) -> str:
        done = subprocess.run([self._binary, *args], env=self._env, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"The command failed: {done.stderr}")
        return done.stdout.strip()

    def stop(self) -> None:
        atexit.unregister(self.stop)
        self._process.terminate()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
