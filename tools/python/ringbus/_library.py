# SPDX-License-Identifier: LGPL-2.1
"""libringbus's calls and structs, as ringbus.h declares them."""

from ctypes import (CDLL, Structure, c_char, c_char_p, c_double, c_int32, c_int64, c_size_t,
                    c_uint, c_uint8, c_uint16, c_uint32, c_void_p)

RECORD_MAX, SIGNALS_MAX, ID_MAX, AXIS_WHY_MAX = 1400, 240, 255, 200
# The signal of a station's command that says which of the others are written
MARKS_PDO, MARKS_INDEX = 0x8000, 0x0F00

lib = CDLL("libringbus.so.0")
lib.ringbus_time.restype = c_int64
lib.ringbus_error.restype = c_char_p
lib.ringbus_machine_error.restype = c_char_p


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


class Param(Structure):
    _fields_ = [("integer", c_int64), ("real", c_double), ("kind", c_uint32), ("size", c_uint32),
                ("index", c_uint16), ("subindex", c_uint8), ("type", c_uint8),
                ("name", c_char * 124), ("data", c_uint8 * 1032)]


class AxisId(Structure):
    _fields_ = [("slave", c_uint8), ("node", c_uint8), ("number", c_uint8), ("name", c_char * 13)]


class AxisOptions(Structure):
    _fields_ = [("scale", c_double), ("velocity_scale", c_double), ("acceleration", c_double),
                ("tolerance", c_double), ("timeout", c_double), ("mode", c_int32),
                ("flags", c_uint32)]


class AxisStatus(Structure):
    _fields_ = [("position", c_double), ("velocity", c_double), ("torque", c_double),
                ("target", c_double), ("latched", c_double * 2), ("latch", c_uint32 * 2),
                ("state", c_uint32), ("reason", c_uint32), ("flags", c_uint32),
                ("abilities", c_uint32), ("mode", c_int32), ("inputs", c_uint32),
                ("faults", c_uint32), ("boots", c_uint32), ("status_word", c_uint16),
                ("emergency", c_uint16), ("delay", c_uint32), ("reserved", c_uint32 * 6)]
