# SPDX-License-Identifier: GPL-2.0
"""The way to the other collections' libraries."""

import sys
from pathlib import Path

SUITE = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(SUITE / "gateway"))

from gatewaylib import BITRATE, TIMING, Gateway, canlib, genl, link, ringlib  # noqa: E402, F401
from gatewaylib import start_flows  # noqa: E402, F401
