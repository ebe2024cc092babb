"""What the raylet runs in place of a new worker: it asks the nursery to fork one, and exits.

It is run as a script, once for each worker, so it imports only what is built into Python.
"""

import _socket
import marshal
import os
import sys

NURSERY_VARIABLE = "SINKWARD_NURSERY"

if __name__ == "__main__":
    nursery = _socket.socket(_socket.AF_UNIX)
    nursery.connect(os.environ[NURSERY_VARIABLE])
    nursery.sendall(marshal.dumps((sys.argv[1:], dict(os.environ))))
    nursery.close()
