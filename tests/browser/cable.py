"""A loopback proxy between the browser and a server, which a test can unplug."""

import socket
import socketserver
import threading
from contextlib import suppress

from tests.browser.harness import free_port


class Cable(socketserver.ThreadingTCPServer):
    """Forwards its own `port` to `server_port`, while its `with` block lasts."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), None)
        self.port, self.server_port = self.server_address[1], free_port()
        self.flowing = threading.Event()
        """While this is clear, bytes wait and no socket closes."""
        self._ends = set()
        self.plug_in()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def plug_in(self):
        self._plugged = True
        self.flowing.set()

    def unplug(self):
        self._plugged = False
        for end in list(self._ends):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def server_close(self):
        self.unplug()
        self.shutdown()
        super().server_close()

    def finish_request(self, near, _):
        self._ends.add(near)
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server_port)) as far:
            if self._plugged:
                threading.Thread(target=self._carry, args=(far, near), daemon=True).start()
                self._carry(near, far)
        self._ends.remove(near)

    def _carry(self, source, target):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                self.flowing.wait()
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
