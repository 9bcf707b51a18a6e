"""Starts a Muster dressed as the planner, and serves both until interrupted. Nothing is kept afterwards."""

import os
import signal
import sys
from pathlib import Path

import uvicorn
from muster_client.testing import start_muster

from app import planner

port = int(os.environ.get("PORT", "4000"))
origin = f"http://localhost:{port}"
settings = {
    "MUSTER_LISTEN": os.environ.get("MUSTER_LISTEN", "127.0.0.1:3000"),
    "MUSTER_PRESETS_DIR": str(Path(__file__).resolve().with_name("presets")),
    "MUSTER_DEFAULT_PRESET": "planner",
    "MUSTER_PRODUCT_NAME": "Sample Planner",
    "MUSTER_HOME_URL": f"{origin}/sign-in",
}
# Uvicorn passes the signal on once it has stopped, which would otherwise end Python before Muster.
signal.signal(signal.SIGTERM, lambda *_: sys.exit())

with start_muster(settings=settings) as muster:
    application = muster.create_application("Sample Planner", f"{origin}/callback")
    print(f"{muster.log}Open the planner at {origin}", flush=True)
    # The access log would hold each sign-in's code.
    uvicorn.run(planner(muster.url, application.client_id, application.client_secret), port=port, access_log=False)
