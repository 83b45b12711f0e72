# SPDX-License-Identifier: GPL-2.0
"""Just enough netlink to send what ringctl never would, and to poll without starting a program.

The numbers are written out, because released ones may never change.
"""

import errno
import functools
import os
import socket
import struct

NODE_GET, NODE_SET, SCAN, START, STOP, SLAVE_GET, GROUP_GET = range(1, 8)
RECORD_GET, RECORD_SET, STATS_GET, STATS_RESET = range(8, 12)
LISTS_SET, BUS_GET, BUS_SET, BUS_DEL, CONTACT_GET = range(13, 18)
NETLINK_GENERIC, SOL_NETLINK, CAP_ACK, EXT_ACK = 16, 270, 10, 11
ERROR, DONE, NEWLINK, DELLINK, SETLINK = 2, 3, 16, 17, 19
REQUEST_ACK, DUMP, CREATE_EXCL, NESTED = 0x5, 0x300, 0x600, 0x8000


class Refused(OSError):
    pass


def attr(kind, data):
    return struct.pack("HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)


def u32(kind, value):
    return attr(kind, struct.pack("I", value))


def parse(data):
    attrs, at = {}, 0
    while at + 4 <= len(data):
        length, kind = struct.unpack_from("HH", data, at)
        attrs[kind & ~NESTED] = data[at + 4:at + length]
        at += max(4, length + -length % 4)
    return attrs


def number(data):
    return int.from_bytes(data, "little")


def talk(protocol, kind, flags, payload):
    """The replies' payloads, and how many datagrams they came in."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, protocol) as sock:
        sock.setsockopt(SOL_NETLINK, CAP_ACK, 1)
        sock.setsockopt(SOL_NETLINK, EXT_ACK, 1)
        sock.send(struct.pack("IHHII", 16 + len(payload), kind, REQUEST_ACK | flags, 1, 0)
                  + payload)
        replies, datagrams = [], 0
        while True:
            data, at, datagrams = sock.recv(65536), 0, datagrams + 1
            while at < len(data):
                length, kind = struct.unpack_from("IH", data, at)
                body = data[at + 16:at + length]
                at += length + -length % 4
                if kind not in (ERROR, DONE):
                    replies.append(body)
                    continue
                error = -struct.unpack_from("i", body)[0]
                if error:
                    text = parse(body[20 if kind == ERROR else 4:]).get(1, b"")
                    raise Refused(error, text.rstrip(b"\0").decode())
                return replies, datagrams


@functools.cache
def family():
    replies, _ = talk(NETLINK_GENERIC, 16, 0, b"\3\1\0\0" + attr(2, b"ringbus\0"))
    return number(parse(replies[0][4:])[1])


def ifindex(device):
    try:
        return socket.if_nametoindex(device)
    except OSError:
        raise Refused(errno.ENODEV, f"there is no device {device}") from None


def request(command, device, attrs=b"", flags=0):
    if device:
        attrs = u32(1, ifindex(device)) + attrs
    replies, _ = talk(NETLINK_GENERIC, family(), flags, bytes([command, 1, 0, 0]) + attrs)
    return [parse(reply[4:]) for reply in replies]


def create_node(name, id, maxima=None):
    info = attr(1, b"ringbus") + attr(NESTED | 2, u32(1, id))
    talk(socket.NETLINK_ROUTE, NEWLINK, CREATE_EXCL,
         bytes(16) + attr(3, name.encode() + b"\0") + attr(NESTED | 18, info))
    if maxima is not None:
        command, feedback = maxima(id) if callable(maxima) else (maxima, maxima)
        request(NODE_SET, name, u32(6, command) + u32(7, feedback))


def _link(device, flags=0, change=0):
    return struct.pack("BxHiII", 0, 0, socket.if_nametoindex(device), flags, change)


def delete(device):
    talk(socket.NETLINK_ROUTE, DELLINK, 0, _link(device))


def set_up(device, up):
    talk(socket.NETLINK_ROUTE, SETLINK, 0, _link(device, up, 1))


def set_master(device, master):
    index = socket.if_nametoindex(master) if master else 0
    talk(socket.NETLINK_ROUTE, SETLINK, 0, _link(device) + u32(10, index))


def set_cycle(device, cycle_ns):
    request(NODE_SET, device, attr(8, struct.pack("Q", cycle_ns)))


def write(device, id, data):
    request(RECORD_SET, device, (u32(2, id) if id else b"") + attr(3, data))


def read(device, id=None):
    """The data, and whether it is valid."""
    reply = request(RECORD_GET, device, u32(2, id) if id else b"")[0]
    return reply[3], 4 in reply


def cycles(device):
    """Those begun, and those lost."""
    reply = request(STATS_GET, device)[0]
    return number(reply[3]), number(reply[4])


def topology(device):
    return ("unknown", "ring", "line", "split")[number(request(NODE_GET, device)[0][22])]


def cycle_ns(device):
    return number(request(NODE_GET, device)[0][8])


def hop_ns(device):
    return number(parse(request(NODE_GET, device)[0][26])[3])


def last_break(device):
    link = request(NODE_GET, device)[0].get(24)
    return link and [number(end) for end in parse(link).values()]


def refusal(*args, **kwargs):
    """The name of the error that a request gets, and its message."""
    try:
        request(*args, **kwargs)
    except Refused as error:
        return os.strerror(error.errno), error.strerror
    raise AssertionError(f"request {args} was accepted")
