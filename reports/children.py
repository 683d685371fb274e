"""How a helper process behaves towards the one that started it. It is here because `decision` may import it."""

import os
import signal
import threading
import time


def leave_with(parent: int) -> None:
    """Leaves Ctrl-C to the parent, and ends if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        # On Windows a launcher stands in between, and a dead parent's id does not change.
        while os.getppid() == parent or os.name == "nt":
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
