"""An RTMP server that asks for Adobe's login, as Wowza does, and says how far a client gets.

    login.py PASSWORD [CERTIFICATE...]

It prints its port, and then a word for each connection. A login takes three: the client is told to name
itself, then gets a challenge, and then answers it. Each has the next certificate, if there are any.
"""

import base64
import hashlib
import re
import socket
import ssl
import sys

CHUNK = 128


def digest(text: str) -> str:
    return base64.b64encode(hashlib.md5(text.encode()).digest()).decode()


def string(text: str) -> bytes:
    return len(text).to_bytes(2, "big") + text.encode()


def refuse(client: socket.socket, reason: str) -> None:
    fields = {"level": "error", "code": "NetConnection.Connect.Rejected", "description": reason}
    body = b"\x02" + string("_error") + b"\x00\x3f\xf0" + bytes(6) + b"\x05\x03"
    body += (
        b"".join(string(key) + b"\x02" + string(value) for key, value in fields.items())
        + b"\0\0\x09"
    )
    head = b"\x03" + bytes(3) + len(body).to_bytes(3, "big") + b"\x14" + bytes(4)
    client.sendall(head + b"\xc3".join(body[at : at + CHUNK] for at in range(0, len(body), CHUNK)))
    while client.recv(4096):
        pass


def read_connect(client: socket.socket) -> str:
    reader = client.makefile("rb")
    hello = reader.read(1537)
    client.sendall(b"\x03" + bytes(1536) + hello[1:])
    reader.read(1536)
    length = int.from_bytes(reader.read(12)[4:7], "big")
    return reader.read(length + (length - 1) // CHUNK).replace(b"\xc3", b"").decode("latin-1")


def serve(client: socket.socket, password: str) -> None:
    request = read_connect(client)
    answer = re.search(r"user=(\w+)&challenge=(\w+)&response=([\w+/=]+)", request)
    if answer:
        is_right = answer[3] == digest(digest(f"{answer[1]}salt{password}") + f"riddle{answer[2]}")
        print("right" if is_right else "wrong", flush=True)
        refuse(client, "authmod=adobe ?reason=authfailed")
    elif "authmod=adobe" in request:
        print("challenged", flush=True)
        refuse(client, "authmod=adobe ?reason=needauth&user=me&salt=salt&challenge=riddle")
    else:
        print("greeted", flush=True)
        refuse(client, "authmod=adobe code=403 need auth")


def main(password: str, *certificates: str) -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    for number in range(3):
        client = listener.accept()[0]
        try:
            if certificates:
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                context.load_cert_chain(certificates[number])
                client = context.wrap_socket(client, server_side=True)
            serve(client, password)
        except OSError:
            pass
        client.close()


main(*sys.argv[1:])
