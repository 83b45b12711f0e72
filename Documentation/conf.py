# SPDX-License-Identifier: GPL-2.0
project = "ringbus"
copyright = "the ringbus authors"
