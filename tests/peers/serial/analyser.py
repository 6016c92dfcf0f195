"""Runs the labmcp ASTM simulator with its line on standard input and output.

When it has sent everything, it prints its records and its count of NAKs on standard error.
"""

import os
import sys

from labmcp_astm_lis.simulator import ASTMAnalyzerSimulator, default_messages

messages = default_messages()
analyser = ASTMAnalyzerSimulator(messages, gap_s=0.05)
analyser.attach(lambda data: os.write(1, data))
while analyser.messages_sent < len(messages):
    reply = os.read(0, 1)
    if not reply:
        sys.exit("the line closed")
    os.write(1, analyser.handle_bytes(reply))
analyser.stop()
for message in messages:
    print(*message, sep="\n", file=sys.stderr)
print("NAKs:", analyser.naks_received, file=sys.stderr)
