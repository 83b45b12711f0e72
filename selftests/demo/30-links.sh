#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One slave's PDO goes straight to another, while the master watches.
cd "$(dirname "$0")/../../Documentation/samples" || exit

say "CANopen: link two slaves directly, and watch from the master"
can_bus
can_nodes
ringctl can nmt cansim0 all start

show ringctl can scan cansim0
show ringctl can link cansim0 1:tpdo2 2:rpdo2 --event-timer 20ms --monitor
show ringctl can sdo cansim0 1 write 0x2001 i16 -1234
show ringctl can monitor cansim0 1:io.eds 2:io.eds --poll 2:0x2101 --count 1
