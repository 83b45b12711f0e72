# SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause)
# After a change, run 'make generate'.
---
name: ringbus
protocol: genetlink-legacy
version: 1
uapi-header: linux/ringbus_netlink.h
doc: Configure and observe the nodes of a ringbus. Nodes are created with rtnetlink, as links
  of kind ringbus. In every message, attribute 1 is the node's interface index.

definitions:
  - name: id-max
    doc: Slaves count from 1; 0 is the master.
    type: const
    value: 255
  - name: id-auto
    doc: In place of an ID, for a spare that waits to be given one by its master.
    type: const
    value: 256
  - name: record-max
    doc: Bytes in one command or feedback.
    type: const
    value: 1400
  - name: signals-max
    doc: Entries in both of a slave's PDO lists.
    type: const
    value: 240
  - name: exports-max
    doc: CAN buses that one slave offers.
    type: const
    value: 8
  - name: rules-max
    doc: Filters of an imported bus; and SDO ranges.
    type: const
    value: 16
  - name: cpu-any
    type: const
    value: -1
  - name: state
    type: enum
    entries: [missing, safe, operational, unsupported, stopped, running]
  # Why a slave is unsupported.
  - name: reason
    type: enum
    entries: [protocol, mtu, no-device, no-lists, lists-refused, unexpected]
  # Of the application that claimed a record. One that is gone has ended, or publishes no more.
  - name: application
    type: enum
    entries: [none, running, gone]
  # Why a spare has no ID. With no-master, none has told it.
  - name: spare-wait
    type: enum
    entries: [no-master, no-expect, no-place, several-places, elsewhere, several-spares, cable]
  - name: topology
    type: enum
    entries: [unknown, ring, line, split]
  - name: direction
    type: enum
    entries: [forward, reverse]
  - name: take
    type: enum
    entries: [head, tail]
  - name: grouping
    type: enum
    entries: [auto, 'off', count, list]
  - name: group-form
    type: enum
    entries: [separate, shared]
  - name: sync
    type: enum
    entries: ['off', 'on', time]
  - name: clock-kind
    type: enum
    entries: [ring, tai]
  - name: bus-state
    type: enum
    entries: [waiting, absent, refused, connected]
  - name: event
    type: enum
    entries: [state, topology, break, healed, rebooted, duplicate-id, second-master, lossy,
      order, application, lapsed, locked, lock-lost, spare, replaced]

attribute-sets:
  - name: node
    attributes:
      - name: ifindex
        doc: The node's interface index.
        type: u32
        checks:
          min: 1
      - name: pad
        type: pad
      - name: ifname
        doc: The device's name.
        type: string
      - name: id
        doc: The slave ID, 0 for a master, or id-auto. A change starts the node afresh.
        type: u32
        checks:
          max: id-auto
      - name: ethertype
        doc: The EtherType of the ring's frames.
        type: u32
      - name: command-max
        doc: On a slave, the longest command in bytes.
        type: u32
        checks:
          max: record-max
      - name: feedback-max
        doc: On a slave, the longest feedback in bytes.
        type: u32
        checks:
          max: record-max
      - name: cycle-ns
        doc: The cycle time, from 50 us to 1 s. In a request, 0 has the master choose it.
        type: u64
      - name: watchdog-ns
        doc: The watchdog time, from two cycles to 60 s. In a request, 0 makes it follow the
          cycle, as it does at first.
        type: u64
      - name: direction
        type: u32
        enum: direction
      - name: take
        type: u32
        enum: take
      - name: priority
        doc: The SCHED_FIFO priority of the cycle thread.
        type: u32
        checks:
          min: 1
          max: 99
      - name: cpu
        doc: The CPU of the cycle thread, or -1 for any.
        type: s32
        checks:
          min: cpu-any
      - name: link-rate-bps
        doc: The rate that the planner assumes, or 0 to ask the ports.
        type: u64
      - name: grouping
        doc: Comes with group-count if it is count, and with group-list if it is list.
        type: u32
        enum: grouping
      - name: group-count
        type: u32
        checks:
          min: 1
          max: id-max
      - name: group-list
        doc: Slave IDs, with a zero after each group's last.
        type: binary
        sub-type: u16
      - name: group-form
        type: u32
        enum: group-form
      - name: state
        type: u32
        enum: state
      - name: port-a
        doc: The port's interface index, if there is one.
        type: u32
      - name: port-b
        doc: Likewise.
        type: u32
      - name: topology
        type: u32
        enum: topology
      - name: reach-a
        doc: How many slaves port A reaches.
        type: u32
      - name: break
        doc: A cable at which an arm stops short; at most two, from port A on.
        type: nest
        nested-attributes: link
        multi-attr: true
      - name: frames
        doc: How many frames the master sends each cycle.
        type: u32
      - name: plan
        doc: Absent until slaves have been found.
        type: nest
        nested-attributes: plan
      - name: duplicate-id
        doc: An ID that two slaves have, while that lasts.
        type: u32
      - name: second-master
        doc: Another master's name and address, while it is on the ring.
        type: string
      - name: device
        doc: The device that a slave stands for; empty for none. A reply has only its identity.
          In lists-set, one for each kind.
        type: nest
        nested-attributes: device
        multi-attr: true
      - name: lists-tag
        doc: Any number by which the sender will know the device or the lists again; 0 if
          it gave none. A reply has it while the node has any. In lists-set it names the
          whole set, so all other lists go.
        type: u64
      - name: foreign-ethertype
        doc: That of another ring, which a port has heard since it last heard this one.
        type: u32
      - name: slow-tapped
        doc: In a slave's latest cycle, a frame missed the fast path for that reason.
        type: flag
      - name: slow-shared
        doc: Likewise.
        type: flag
      - name: watchdog-auto
        doc: The watchdog time is 100 ms, or eight cycles if that is longer.
        type: flag
      - name: expect
        doc: The slaves that must be there, in cable order; empty for any.
        type: binary
        sub-type: u16
      - name: lossy
        doc: The cable that is quarantined for losing frames.
        type: nest
        nested-attributes: link
      - name: application
        doc: On a slave, the state of the one that claimed its feedback.
        type: u32
        enum: application
      - name: sync
        doc: Whether slaves act on a cycle at one moment. Comes with sync-ns if it is time.
        type: u32
        enum: sync
      - name: sync-ns
        doc: From the beginning of a cycle to its moment; less than the cycle time.
        type: u64
      - name: clock
        doc: Where the ring's time comes from. It cannot change while the ring runs.
        type: u32
        enum: clock-kind
      - name: moment-ns
        doc: With sync, the time in force from the beginning of a cycle to its moment.
        type: u32
      - name: synchronised
        doc: This slave is locked to the ring's time, and acts on its commands by it.
        type: flag
      - name: clock-error-ns
        doc: The recent peak of the error that this slave can see, while it has the time.
        type: u32
      - name: wire-version
        doc: The one that this node speaks.
        type: u32
      - name: other-version-a
        doc: Another, which that port has heard since it last heard this ring.
        type: u32
      - name: other-version-b
        type: u32
      - name: silent-a
        doc: That port has carrier, but its last two questions got no answer.
        type: flag
      - name: silent-b
        type: flag
      - name: cycle-auto
        doc: Each start chooses the cycle time. That of a stopped ring is provisional.
        type: flag
      - name: id-auto
        doc: The slave is a spare, which has its ID from its master or waits for that.
        type: flag
      - name: spares
        doc: How many wait on a master's ring.
        type: u32
      - name: spare-wait
        doc: Why they do; or why this one does, as its master last told it.
        type: u32
        enum: spare-wait
      - name: absent
        doc: With that, the slaves that are expected and were not found.
        type: binary
        sub-type: u16
  - name: link
    attributes:
      - name: from
        doc: The ID at the end nearer to port A. 0 is the master.
        type: u32
      - name: to
        doc: The ID at the other end.
        type: u32
  - name: plan
    attributes:
      - name: pad
        type: pad
      - name: link-rate-bps
        doc: The rate in use.
        type: u64
      - name: hop-ns
        doc: A hop's delay, less the time on the wire.
        type: u32
      - name: frame-ns
        doc: How much of that keeps a CPU busy.
        type: u32
      - name: shared-cpu
        doc: All slaves run on the master's machine.
        type: flag
      - name: rtt-ns
        doc: The predicted round trip at the present record sizes.
        type: u64
      - name: safe-cycle-ns
        doc: The shortest cycle for the largest records and the worst single break.
        type: u64
      - name: lossless-cycle-ns
        doc: The shortest cycle that no single fault loses. Absent unless the ring is whole.
        type: u64
  - name: slave
    attributes:
      - name: ifindex
        doc: The node's interface index.
        type: u32
        checks:
          min: 1
      - name: pad
        type: pad
      - name: id
        type: u32
      - name: state
        type: u32
        enum: state
      - name: position
        doc: Its place from port A, from 0. Absent once the ring has closed without it.
        type: u32
      - name: reachable
        doc: One of the master's ports leads to it.
        type: flag
      - name: boot-id
        doc: Changes when the slave's node is created anew.
        type: u32
      - name: command-max
        type: u32
      - name: feedback-max
        type: u32
      - name: lost
        doc: Cycles that ended without its feedback.
        type: u64
      - name: late
        doc: Feedback that came after its cycle.
        type: u64
      - name: duplicate
        doc: Feedback that came twice.
        type: u64
      - name: restarts
        doc: Admissions that voided its command.
        type: u64
      - name: side-a
        doc: Its port that faces the master's port A, as last fetched.
        type: nest
        nested-attributes: port
      - name: side-b
        doc: Its other port.
        type: nest
        nested-attributes: port
      - name: device
        doc: Its identity, once the master has read its lists.
        type: nest
        nested-attributes: device
      - name: reason
        doc: Why it is unsupported.
        type: u32
        enum: reason
      - name: application
        doc: The state of the one that claimed its feedback, if the slave tells it.
        type: u32
        enum: application
      - name: mtu
        doc: With the reason mtu, the smallest on the ring.
        type: u32
      - name: mtu-node
        doc: The ID of the node that has it.
        type: u32
      - name: mtu-port
        doc: The name of the port, if that node tells it.
        type: string
      - name: synchronised
        doc: The ring runs with sync, and the slave is locked to its time.
        type: flag
      - name: clock-error-ns
        doc: As the slave last told it.
        type: u32
      - name: late-commands
        doc: Commands that came after their moment.
        type: u64
      - name: damaged
        doc: Wrong checks that the slave has found, and those of its feedback.
        type: u64
      - name: id-auto
        doc: It is a spare that has taken this place.
        type: flag
  - name: port
    attributes:
      - name: pad
        type: pad
      - name: frames
        doc: Frames received.
        type: u64
      - name: lost
        doc: Frames that the neighbour sent and that never came.
        type: u64
      - name: late
        doc: Frames that came after a later one.
        type: u64
      - name: duplicate
        doc: Frames that came twice.
        type: u64
      - name: malformed
        doc: Frames dropped as truncated, overlong, of another version or malformed.
        type: u64
      - name: carrier-losses
        type: u64
      - name: damaged
        doc: Frames that are known to have been damaged on the link to this port.
        type: u64
  - name: group
    attributes:
      - name: ifindex
        doc: The node's interface index.
        type: u32
        checks:
          min: 1
      - name: pad
        type: pad
      - name: slaves
        doc: Its members in cable order.
        type: binary
        sub-type: u16
      - name: cycles
        doc: Since the layout last changed.
        type: u64
      - name: lost-cycles
        type: u64
      - name: rtt-min-ns
        doc: From the start of a cycle to the group's last feedback.
        type: u32
      - name: rtt-max-ns
        type: u32
  - name: record
    attributes:
      - name: ifindex
        doc: The node's interface index.
        type: u32
        checks:
          min: 1
      - name: id
        doc: The slave. Needed on a master.
        type: u32
        checks:
          min: 1
          max: id-max
      - name: data
        doc: Up to 1400 bytes.
        type: binary
      - name: valid
        doc: Without it, the data is zeros.
        type: flag
      - name: cycle
        doc: The last cycle that brought a record.
        type: u32
      - name: signals
        doc: 'The slave''s PDO lists, if it has any: an array of struct ringbus_signal.'
        type: binary
      - name: mask
        doc: As long as the data. Where it has zeros, the record keeps its bits.
        type: binary
      - name: late
        doc: The slave's command came after its moment.
        type: flag
      - name: access-fd
        doc: A descriptor of the sender's that has /dev/ringbus open for reading.
        type: u32
      - name: contact
        doc: A struct ringbus_contact.
        type: binary
  - name: stats
    attributes:
      - name: ifindex
        doc: The node's interface index.
        type: u32
        checks:
          min: 1
      - name: pad
        type: pad
      - name: cycles
        doc: Cycles begun by a master, or served by a slave.
        type: u64
      - name: lost-cycles
        doc: Cycles that ended without some feedback, or that a slave missed.
        type: u64
      - name: overruns
        doc: Deadlines that the cycle thread passed over.
        type: u64
      - name: rtt-min-ns
        doc: Round trips of the cycles that were not lost; on a master only.
        type: u32
      - name: rtt-p50-ns
        type: u32
      - name: rtt-p99-ns
        type: u32
      - name: rtt-max-ns
        type: u32
      - name: rtt-histogram
        doc: An array of struct ringbus_rtt_bucket.
        type: binary
      - name: drops
        type: nest
        nested-attributes: drop
      - name: port-a
        type: nest
        nested-attributes: port
      - name: port-b
        type: nest
        nested-attributes: port
      - name: slow
        doc: A slave's cycle frames that missed the fast path.
        type: nest
        nested-attributes: slow
      - name: late-commands
        doc: A slave's commands that came after their moment.
        type: u64
  - name: slow
    attributes:
      - name: pad
        type: pad
      - name: tapped
        doc: Something else had the buffer too, such as a capture, so it was copied.
        type: u64
      - name: shared
        doc: A shared frame with commands, or a response that was not complete.
        type: u64
      - name: unforeseen
        doc: The first of a new layout, one after a loss or at a break, or a bad one.
        type: u64
  - name: drop
    attributes:
      - name: pad
        type: pad
      - name: truncated
        doc: Shorter than its header says.
        type: u64
      - name: overlong
        doc: Longer than its header says, or than the next link's MTU.
        type: u64
      - name: version
        doc: Of another protocol version.
        type: u64
      - name: malformed
        doc: With a field or record that cannot be.
        type: u64
      - name: stale
        doc: Of a cycle before a slave's latest, or too old or unasked for at the master.
        type: u64
      - name: late
        doc: Back at the master after its cycle.
        type: u64
      - name: duplicate
        doc: Received before.
        type: u64
      - name: looping
        doc: Out of hops, or seen before by discovery.
        type: u64
      - name: foreign
        doc: From another master.
        type: u64
      - name: no-link
        doc: With no way on, or at a node that is down.
        type: u64
      - name: no-memory
        type: u64
      - name: damaged
        type: u64
  - name: event
    attributes:
      - name: ifindex
        doc: The node's interface index.
        type: u32
        checks:
          min: 1
      - name: ifname
        type: string
      - name: type
        type: u32
        enum: event
      - name: cycle
        doc: The node's latest cycle.
        type: u32
      - name: id
        doc: With state, rebooted, duplicate-id, order, application, lapsed, locked, lock-lost
          and replaced. 0 is the master, or a spare that has no ID yet.
        type: u32
      - name: state
        type: u32
        enum: state
      - name: topology
        type: u32
        enum: topology
      - name: link
        doc: With break, healed and lossy.
        type: nest
        nested-attributes: link
      - name: second-master
        type: string
      - name: application
        type: u32
        enum: application
      - name: spare-wait
        doc: With spare.
        type: u32
        enum: spare-wait
      - name: pad
        type: pad
      - name: raw-ns
        doc: When it happened, by CLOCK_MONOTONIC_RAW.
        type: u64
  - name: device
    attributes:
      - name: vendor-id
        type: u32
      - name: product-code
        type: u32
      - name: revision
        type: u32
      - name: signals
        doc: 'Its lists: an array of up to 240 struct ringbus_signal, the command''s first.'
        type: binary
      - name: assignable
        doc: Other PDOs than the default ones may be chosen. This and the rest are for a slave.
        type: flag
      - name: pdos
        doc: An array of up to 1024 struct ringbus_pdo.
        type: binary
      - name: offers
        doc: An array of struct ringbus_signal; each PDO's entries, and then with PDO 0 the
          mappable objects.
        type: binary
      - name: exclusions
        doc: Up to 4096 pairs of PDOs that cannot both be chosen.
        type: binary
        sub-type: u16
      - name: own
        doc: The slave keeps these lists, and its master takes them with their names.
        type: flag
  - name: bus
    attributes:
      - name: ifindex
        doc: The node's interface index.
        type: u32
        checks:
          min: 1
      - name: pad
        type: pad
      - name: device
        doc: The CAN device's interface index.
        type: u32
        checks:
          min: 1
      - name: name
        doc: Its name. In bus-set, that of a new import.
        type: string
        checks:
          max-len: 15
      - name: id
        doc: The slave that an import is from.
        type: u32
        checks:
          min: 1
          max: id-max
      - name: remote
        doc: The bus's name on that slave. Left out, the first that is not yet imported.
        type: string
        checks:
          max-len: 15
      - name: max-age-ms
        doc: Cyclic frames that are older are discarded. From 2 to 60000, or 0 for the default.
        type: u32
      - name: budget-bps
        doc: The bit rate that the cycle makes room for, or 0 for the bus's.
        type: u32
      - name: filters
        doc: Up to 16 pairs of ID and mask, as in struct can_filter. With none, all frames
          come.
        type: binary
        sub-type: u32
      - name: sdo-ranges
        doc: Up to 16 pairs of the first and last ID of further SDO channels.
        type: binary
        sub-type: u32
      - name: deferred
        doc: Create the import even if the slave or its bus is not there yet.
        type: flag
      - name: state
        type: u32
        enum: bus-state
      - name: controller
        doc: The real controller's enum can_state.
        type: u32
      - name: bitrate
        doc: 0 if it is unknown.
        type: u32
      - name: data-bitrate
        type: u32
      - name: fd
        doc: The bus carries CAN FD.
        type: flag
      - name: age-limit-ms
        doc: The maximum age in force.
        type: u32
      - name: record-bytes
        doc: The most that the bus takes of a cycle, each way.
        type: u32
      - name: advised-cycle-ns
        doc: A cycle time that could carry a refused bus, if there is one.
        type: u64
      - name: tx-refused
        doc: Frames refused to their sender.
        type: u64
      - name: tx-expired
        doc: Frames for the bus that were dropped in a standstill or an outage.
        type: u64
      - name: tx-failed
        doc: Frames that either device could not send, or whose connection ended.
        type: u64
      - name: rx-expired
        doc: Frames from the bus that grew too old.
        type: u64
      - name: rx-overflows
        doc: Frames from the bus for which the slave had no room.
        type: u64
      - name: rx-dropped
        doc: Frames from the bus that are CAN XL, or for which the master had no room.
        type: u64
      - name: listen-only
        doc: The controller sends nothing.
        type: flag

operations:
  list:
    - name: node-get
      doc: Describe one node, or all in the network namespace. A dump ignores ifindex.
      attribute-set: node
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex]
        reply: &node-reply
          attributes: [ifindex, ifname, id, ethertype, command-max, feedback-max, cycle-ns,
            watchdog-ns, direction, take, priority, cpu, link-rate-bps, grouping, group-count,
            group-list, group-form, state, port-a, port-b, topology, reach-a, break, frames,
            plan, duplicate-id, second-master, device, lists-tag, foreign-ethertype,
            slow-tapped, slow-shared, watchdog-auto, expect, lossy, application, sync, sync-ns,
            clock, moment-ns, synchronised, clock-error-ns, wire-version, other-version-a,
            other-version-b, silent-a, silent-b, cycle-auto, id-auto, spares, spare-wait, absent]
      dump:
        request:
          attributes: [ifindex]
        reply: *node-reply
    - name: node-set
      doc: Change settings, all or none. A running ring takes them on a cycle border.
      attribute-set: node
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex, id, ethertype, command-max, feedback-max, cycle-ns, watchdog-ns,
            direction, take, priority, cpu, link-rate-bps, grouping, group-count, group-list,
            group-form, device, lists-tag, expect, sync, sync-ns, clock]
    - name: scan
      doc: Find the slaves, and wait for the result.
      attribute-set: node
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex]
    - name: start
      doc: Find and admit the slaves, and wait until cycles run.
      attribute-set: node
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex]
    - name: stop
      doc: End the cycles.
      attribute-set: node
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex]
    - name: slave-get
      doc: List a master's slaves by ID. NLM_F_DUMP_INTR means that the layout changed meanwhile.
      attribute-set: slave
      dump:
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, id, state, position, reachable, boot-id, command-max, feedback-max,
            lost, late, duplicate, restarts, side-a, side-b, device, reason, application, mtu,
            mtu-node, mtu-port, synchronised, clock-error-ns, late-commands, damaged, id-auto]
    - name: group-get
      doc: List a master's groups in cable order.
      attribute-set: group
      dump:
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, slaves, cycles, lost-cycles, rtt-min-ns, rtt-max-ns]
    - name: record-get
      doc: >-
        Read a slave's feedback on a master, or a slave's command. The reply has data and valid
        only with access-fd, or for a sender with CAP_DAC_OVERRIDE in the first user namespace.
      attribute-set: record
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex, id, access-fd]
        reply:
          attributes: [ifindex, id, data, valid, cycle, signals, late]
    - name: record-set
      doc: Set a slave's command on a master, or a slave's feedback.
      attribute-set: record
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex, id, data, mask]
    - name: stats-get
      doc: Read a node's statistics.
      attribute-set: stats
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, cycles, lost-cycles, overruns, rtt-min-ns, rtt-p50-ns, rtt-p99-ns,
            rtt-max-ns, rtt-histogram, drops, port-a, port-b, slow, late-commands]
    - name: stats-reset
      doc: Reset them, and those of a master's slaves and groups.
      attribute-set: stats
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex]
    - name: event-ntf
      doc: Something has changed.
      attribute-set: event
      event:
        attributes: [ifindex, ifname, type, cycle, id, state, topology, link, second-master,
          application, spare-wait, raw-ns]
      mcgrp: events
    - name: lists-set
      doc: Give a master PDO lists, in place of any for the same devices. With no device,
        take all away.
      attribute-set: node
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex, device, lists-tag]
    - name: bus-get
      doc: List a slave's exported buses, or a master's imported ones.
      attribute-set: bus
      dump:
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, device, name, id, remote, max-age-ms, budget-bps, filters,
            sdo-ranges, state, controller, bitrate, data-bitrate, fd, age-limit-ms, record-bytes,
            advised-cycle-ns, tx-refused, tx-expired, tx-failed, rx-expired, rx-overflows,
            rx-dropped, listen-only]
    - name: bus-set
      doc: On a slave, export a device. On a master, create an import with name and id, or
        change the one in device.
      attribute-set: bus
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex, device, name, id, remote, max-age-ms, budget-bps, filters,
            sdo-ranges, deferred]
    - name: bus-del
      doc: Stop exporting a device, or delete an imported one.
      attribute-set: bus
      flags: [uns-admin-perm]
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex, device]
    - name: contact-get
      doc: >-
        Ask a slave of a running ring how its station is reached. The key for acting is zeros
        unless access-fd is open for writing too.
      attribute-set: record
      do:
        pre: ringbus-nl-pre-doit
        post: ringbus-nl-post-doit
        request:
          attributes: [ifindex, id, access-fd]
        reply:
          attributes: [ifindex, contact]

mcast-groups:
  list:
    - name: events

kernel-family:
  headers: [compat.h]
