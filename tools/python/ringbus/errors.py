# SPDX-License-Identifier: LGPL-2.1
"""What the module raises."""


class Error(OSError):
    """strerror is the driver's message where it gives one, and filename is the node."""


class Restarted(Error):
    """Decide whether the slave may move again before you publish anew."""
