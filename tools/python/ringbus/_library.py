# SPDX-License-Identifier: LGPL-2.1
"""libringbus's calls and structs, as ringbus.h declares them."""

from ctypes import (CDLL, Structure, c_char, c_char_p, c_int64, c_size_t, c_uint, c_uint8,
                    c_uint16, c_uint32, c_void_p)

RECORD_MAX, SIGNALS_MAX, ID_MAX = 1400, 240, 255
# The signal of a station's command that says which of the others are written
MARKS_PDO, MARKS_INDEX = 0x8000, 0x0F00

lib = CDLL("libringbus.so.0")
lib.ringbus_time.restype = c_int64
lib.ringbus_error.restype = c_char_p


class Sample(Structure):
    _fields_ = [("cycle", c_uint32), ("len", c_uint16), ("valid", c_uint16)]


class Reading(Structure):
    _fields_ = [("id", c_uint), ("data", c_void_p), ("size", c_size_t), ("sample", Sample)]


class Timing(Structure):
    _fields_ = [("moment_ns", c_int64), ("began_ns", c_int64), ("cycle", c_uint32),
                ("period_ns", c_uint32), ("flags", c_uint32), ("reserved", c_uint32)]


class Signal(Structure):
    _fields_ = [("pdo", c_uint16), ("index", c_uint16), ("subindex", c_uint8), ("bits", c_uint8),
                ("type", c_uint8), ("flags", c_uint8), ("name", c_char * 40)]
