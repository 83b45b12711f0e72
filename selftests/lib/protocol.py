# SPDX-License-Identifier: GPL-2.0
"""A second implementation of the wire format, from Documentation/protocol.rst."""

import mmap
import socket
import struct
import zlib
from dataclasses import dataclass, replace

from lib.ktap import defer

ETHERTYPE, ETH_P_ALL, SO_RCVBUFFORCE = 0x88B5, 3, 33
CYCLE, REQUEST, RESPONSE, PROBE, HELLO, MAIL, CAN, SLOT, BEACON = range(1, 10)
TURNED, BROKEN = 0x8000, 0x4000
TAKE_TAIL, SERVE_BACK, SHARED, RESPONSE_START, RESPONSE_END, SHRINK = 1, 2, 4, 8, 16, 32
TIMED, AUDIT, CALL = 0x40, 0x80, 0x100
FEEDBACK, VALID = 0x8000, 0x4000
MULTICAST = bytes.fromhex("0372696e6700")
HEADER = struct.Struct(">BBHHHHBBBBIII")
TAG = struct.Struct(">IHH")


def record(id, flags, data, tail=False):
    """It gets its check when its frame is sealed or packed."""
    tag = TAG.pack(0, id, flags | len(data))
    return data + tag if tail else tag + data


@dataclass(frozen=True)
class Frame:
    version: int = 2
    type: int = CYCLE
    length: int = None
    flags: int = 0
    hop_limit: int = 512
    link_seq: int = 0
    turn: int = 0
    generation: int = 0
    position: int = 0
    slaves: int = 0
    session: int = 0
    watchdog_us: int = 0  # or the check of a frame without records
    cycle: int = 0
    body: bytes = b""
    size: int = 0  # on the link, with the Ethernet header and any padding

    @classmethod
    def parse(cls, data):
        fields = HEADER.unpack_from(data, 14)
        return cls(*fields, body=data[14 + HEADER.size:14 + fields[2]], size=len(data))

    def but(self, **changes):
        return replace(self, **{"length": None, **changes})

    def header(self):
        length = HEADER.size + len(self.body) if self.length is None else self.length
        wrapped = replace(self, length=length, generation=self.generation % 256,
                          cycle=self.cycle % (1 << 32))
        return HEADER.pack(*list(vars(wrapped).values())[:13])

    def places(self):
        """Where each whole record begins and ends, and where its tag is."""
        start, end = 2 * ((self.slaves + 7) // 8), len(self.body)
        while start + TAG.size <= end:
            tag = end - TAG.size if self.flags & TAKE_TAIL else start
            size = TAG.size + (TAG.unpack_from(self.body, tag)[2] & 0x7FF)
            if start + size > end:
                return
            if self.flags & TAKE_TAIL:
                end -= size
                yield end, end + size, tag
            else:
                start += size
                yield start - size, start, tag

    def sealed(self):
        """With the right checks."""
        if self.type not in (CYCLE, CAN):
            lasting = replace(self, hop_limit=0, link_seq=0, watchdog_us=0)
            return replace(self, watchdog_us=zlib.crc32(lasting.header() + self.body))
        context = struct.pack(">BBHII", self.version, self.type, self.flags & (TIMED | CALL),
                              self.session, self.watchdog_us)
        body = bytearray(self.body)
        for start, end, tag in self.places():
            struct.pack_into(">I", body, tag, self.cycle % (1 << 32))
            struct.pack_into(">I", body, tag, zlib.crc32(context + body[start:end]))
        return replace(self, body=bytes(body))

    def pack(self):
        frame = self.sealed()
        return (MULTICAST + b"\2\0\0\0\0\1" + struct.pack(">H", ETHERTYPE) + frame.header()
                + frame.body)

    @property
    def bitmaps(self):
        """The positions that start groups, and those that end them."""
        size = (self.slaves + 7) // 8
        maps = [int.from_bytes(self.body[at:at + size], "little") for at in (0, size)]
        return [[bit for bit in range(self.slaves) if bits >> bit & 1] for bits in maps]

    @property
    def ids(self):
        return list(struct.unpack(f">{len(self.body) // 2 - 8}H", self.body[16:]))


class Tap:
    """The frames that arrive at a device from now on. Of one protocol, only those left over."""

    def __init__(self, device, protocol=ETH_P_ALL):
        self.sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        defer(self.sock.close)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 22)
        self.sock.bind((device, protocol))
        self.sock.setblocking(False)

    def frames(self, kind=CYCLE):
        return [Frame.parse(data) for data in self.packets() if data[15] == kind]

    def packets(self, leaving=False):
        """End the capture, and give the frames that came, or those that left."""
        captured = []
        # From here on it gets only a protocol that nobody sends.
        self.sock.bind((self.sock.getsockname()[0], 0x88B6))
        while True:
            try:
                data, address = self.sock.recvfrom(10000)
            except BlockingIOError:
                return captured
            if address[1] == ETHERTYPE and (address[2] == socket.PACKET_OUTGOING) == leaving:
                captured.append(data)


def inject(device, *frames):
    """Send out of a device, so that they arrive at the other end of its cable."""
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as sock:
        sock.bind((device, 0))
        for frame in frames:
            sock.send(frame if isinstance(frame, bytes) else frame.pack())


def inject_paged(device, frame):
    """As inject(), but all after the Ethernet header is in pages, as from an igc or r8152."""
    sol_packet, tx_ring, send_request, data_at, data = 263, 13, 1, 32, frame.pack()
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as sock:
        sock.setsockopt(sol_packet, 10, 1)  # PACKET_VERSION, TPACKET_V2
        sock.setsockopt(sol_packet, tx_ring, struct.pack("4I", mmap.PAGESIZE, 1, mmap.PAGESIZE, 1))
        sock.bind((device, 0))
        with mmap.mmap(sock.fileno(), mmap.PAGESIZE) as slot:
            slot[data_at:data_at + len(data)] = data
            slot[:8] = struct.pack("2I", send_request, len(data))
            sock.send(b"")


def capture_cycle(ring):
    """One cycle's frames on each cable: those that go away from port A, and those that go back."""
    taps = [Tap(ring.end(cable, side)) for side in "ba" for cable in range(ring.cables)]
    probe = Tap(ring.end(0, "b")), Tap(ring.end(ring.cables - 1, "a"))
    ring.await_cycles(4)
    cycle = min((frame.cycle for tap in probe for frame in tap.frames()), default=0) + 1
    frames = [[frame for frame in tap.frames() if frame.cycle == cycle] for tap in taps]
    # A capture slows the ring, so the master may have tried again.
    first = min((frame.generation for some in frames for frame in some), default=0)
    frames = [[frame for frame in some if frame.generation == first] for some in frames]
    return frames[:ring.cables], frames[ring.cables:]
