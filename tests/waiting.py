"""A unit of work that other processes can import."""

import time
from pathlib import Path


def waits_for_the_deadline(folder, deadline):
    Path(folder, "begun").touch()
    try:
        while True:
            deadline()
            time.sleep(0.01)
    finally:
        Path(folder, "ended").touch()
