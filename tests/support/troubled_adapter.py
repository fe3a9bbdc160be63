"""A plug-in that does to its own process what a word in the message tells it to."""

import os
import signal
import time
from pathlib import Path

from adapters.ics209 import Ics209Adapter

TARGET = "tests.support.troubled_adapter:TroubledAdapter"


class TroubledAdapter(Ics209Adapter):
    def read(self, payload):
        body = payload.stream.read()
        payload.stream.seek(0)
        if b"CRASH" in body:
            time.sleep(0.1)
            os.kill(os.getpid(), signal.SIGKILL)
        if b"SLOW" in body:
            time.sleep(0.5)
        if b"WAIT" in body:
            Path("waiting").touch()
            while Path("waiting").exists():
                time.sleep(0.01)
        return super().read(payload)
