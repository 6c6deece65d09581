"""A plugin that fetches a page from a host."""

import socket
import sys
from dataclasses import dataclass

from arcaflow_plugin_sdk import plugin


@dataclass
class Server:
    host: str


@dataclass
class Page:
    text: str


@plugin.step("fetch", "Fetch", "Fetches the index page from port 8080.", {"success": Page})
def fetch(params: Server):
    with socket.create_connection((params.host.encode(), 8080), timeout=30) as connection:
        connection.sendall(b"GET / HTTP/1.0\r\n\r\n")
        return "success", Page(connection.makefile("rb").read().split(b"\r\n\r\n")[1].decode())


if __name__ == "__main__":
    sys.exit(plugin.run(plugin.build_schema(fetch)))
