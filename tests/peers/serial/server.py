"""pyserial's RFC 2217 server on loopback, in front of a port whose output comes back as input.

It prints its TCP port. Each line on standard input is then an attribute to print, or
`attribute value` to set first. Rates above 200,000 are refused, as by a slow UART.
"""

import select
import socket
import sys
from types import SimpleNamespace

from serial.rfc2217 import PortManager
from serial.urlhandler.protocol_loop import Serial


class Port(Serial):
    cd = True
    ri = False
    breaks = 0

    def _reconfigure_port(self):
        if self.baudrate > 200_000:
            raise ValueError("too fast")

    def _update_break_state(self):
        self.breaks += self.break_condition


port = Port("loop://", timeout=0)
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
client, _ = listener.accept()
manager = PortManager(port, SimpleNamespace(write=client.sendall))
while True:
    ready, _, _ = select.select([client, sys.stdin], [], [])
    if client in ready:
        data = client.recv(1024)
        if not data:
            break
        port.write(b"".join(manager.filter(data)))
        manager.check_modem_lines()
        client.sendall(b"".join(manager.escape(port.read(port.in_waiting))))
    else:
        name, *value = sys.stdin.readline().split()
        if value:
            setattr(port, name, value == ["True"])
        manager.check_modem_lines()
        print(getattr(port, name), flush=True)
