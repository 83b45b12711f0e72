-- SPDX-License-Identifier: GPL-2.0
-- A Wireshark dissector for ringbus, after Documentation/protocol.rst.
--
--   wireshark -X lua_script:/usr/share/ringbus/ringbus.lua
--
-- For another EtherType than 0x88b5, use Decode As.

local ringbus = Proto("ringbus", "ringbus")

local HEADER_LEN, BUS_LEN = 26, 25
local CYCLE, REQUEST, RESPONSE, PROBE, MAIL, CAN, SLOT, BEACON, OFFER = 1, 2, 3, 4, 6, 7, 8, 9, 10
local TYPES = { "cycle", "request", "response", "probe", "hello", "mail", "CAN", "slot", "beacon",
                "offer" }
local OPERATIONS = { "identify", "admit", "counters", "upload", "download", "buses", "names",
                     "contact" }
local COUNTERS = { "frames", "lost", "late", "duplicate", "malformed", "carrier_losses", "damaged" }

local fields = {}

local function number(name, bytes, label, display, names, mask)
    local make = ({ ProtoField.uint8, ProtoField.uint16, [4] = ProtoField.uint32,
                    [8] = ProtoField.uint64 })[bytes]
    fields[name] = make("ringbus." .. name, label, display or base.DEC, names, mask)
end

-- Numbers that follow each other, each as { name, bytes, label, display, names }.
local function layout(prefix, members)
    for _, member in ipairs(members) do
        member[1] = prefix .. member[1]
        number(member[1], member[2], member[3], member[4], member[5])
    end
    return members
end

-- Single bits of one number, each as { name, mask, label }.
local function flags(prefix, bytes, members)
    for _, member in ipairs(members) do
        member[1] = prefix .. member[1]
        fields[member[1]] = ProtoField.bool("ringbus." .. member[1], member[3], 8 * bytes, nil,
                                            member[2])
    end
    return members
end

local HEADER = layout("", {
    { "version", 1, "Version" }, { "type", 1, "Type", base.DEC, TYPES },
    { "length", 2, "Length" }, { "flags", 2, "Flags", base.HEX }, { "hop_limit", 2, "Hop limit" },
    { "link_seq", 2, "Link sequence" }, { "turn", 1, "Turning slave" },
    { "generation", 1, "Generation" }, { "position", 1, "Position" }, { "slaves", 1, "Slaves" },
    { "session", 4, "Session", base.HEX },
})
local WATCHDOG = layout("", { { "watchdog_us", 4, "Watchdog (us)" } })
local CHECK = layout("", { { "check", 4, "Check", base.HEX } })
local NUMBER = layout("", { { "cycle", 4, "Cycle" } })
local ROUTING_FLAGS = flags("flags.", 2, {
    { "turned", 0x8000, "Turned" }, { "broken", 0x4000, "Broken" }, { "end", 0x2000, "End" },
})
local TYPE_FLAGS = {
    [CYCLE] = flags("flags.", 2, {
        { "take_tail", 0x01, "Take tail" }, { "serve_back", 0x02, "Serve back" },
        { "shared", 0x04, "Shared" }, { "response_start", 0x08, "Response start" },
        { "response_end", 0x10, "Response end" }, { "shrink", 0x20, "Shrink" },
        { "timed", 0x40, "Timed" }, { "audit", 0x80, "Audit" }, { "call", 0x100, "Call" },
        { "provisional", 0x200, "Provisional" },
    }),
    [REQUEST] = flags("flags.", 2, { { "both_ways", 0x01, "Both ways" } }),
    [RESPONSE] = flags("flags.", 2, { { "master", 0x01, "Master" } }),
    [PROBE] = flags("flags.", 2, { { "verify", 0x01, "Verify" } }),
    [SLOT] = flags("flags.", 2, { { "last", 0x01, "Last" } }),
}
local RECORD_FLAGS = flags("record.", 2, {
    { "feedback", 0x8000, "Feedback" }, { "valid", 0x4000, "Valid" },
})
local FEEDBACK_FLAGS = flags("record.", 2, {
    { "join", 0x2000, "Join" }, { "news", 0x1000, "News" }, { "backlog", 0x0800, "Backlog" },
})
local MAIL_HEAD = layout("mail.", {
    { "op", 1, "Operation", base.DEC, OPERATIONS },
    { "status", 1, "Status", base.DEC, { [0] = "done", "unknown operation", "refused" } },
})
local IDENTITY = layout("identity.", {
    { "boot_id", 4, "Boot ID", base.HEX }, { "nonce", 4, "Nonce" },
    { "host_id", 4, "Host ID", base.HEX }, { "features", 4, "Features", base.HEX },
    { "command_max", 2, "Command maximum" }, { "feedback_max", 2, "Feedback maximum" },
    { "mtu", 2, "MTU" },
})
local ADMISSION = layout("admission.", {
    { "boot_id", 4, "Boot ID", base.HEX }, { "nonce", 4, "Nonce" }, { "cycle", 4, "Latest cycle" },
    { "lasts_us", 4, "Lasts (us)" },
})
local DAMAGE = layout("", { { "damaged", 4, "Frames with a wrong check" } })
local APPLICATION = layout("application.", {
    { "restart", 4, "Restart to acknowledge" },
    { "state", 1, "Application", base.DEC, { [0] = "none", "running", "gone" } },
})
local CLOCK = layout("clock.", {
    { "timebase", 4, "Locked to", base.HEX }, { "error_ns", 4, "Clock error (ns)" },
    { "late_commands", 4, "Late commands" },
})
local BEACON_BODY = layout("beacon.", {
    { "clock_id", 4, "Clock", base.HEX }, { "sent_ns", 8, "Sent (ns)" },
    { "echo_id", 4, "Clock last heard", base.HEX }, { "echo_sent_ns", 8, "Which sent at (ns)" },
    { "echo_heard_ns", 8, "And was heard at (ns)" }, { "timebase", 4, "Time base", base.HEX },
    { "ring_ns", 8, "Ring time (ns)" }, { "rate", 4, "Rate", base.HEX },
    { "cycle_ns", 4, "Cycle time (ns)" }, { "hops", 1, "Hops" }, { "flags", 1, "Flags", base.HEX },
})
local OFFER_BODY = layout("offer.", {
    { "wait", 1, "Spares wait", base.DEC,
      { [0] = "no", "no expect", "no place", "several places", "elsewhere", "several spares",
        "cable" } },
    { "id", 1, "ID" }, { "entry", 2, "For the spare", base.HEX },
    { "hop_limit", 2, "At the hop limit" },
})
local RESTART_ACK = layout("ack.", { { "restart", 4, "Restart" }, { "cycle", 4, "Voided in" } })
local NONCE = layout("download.", { { "nonce", 4, "Nonce" } })
local LISTS = layout("lists.", {
    { "vendor_id", 4, "Vendor ID", base.HEX }, { "product_code", 4, "Product code", base.HEX },
    { "revision", 4, "Revision", base.HEX }, { "commands", 1, "Entries of the command" },
    { "count", 1, "Entries" },
})
local SIGNAL = layout("signal.", {
    { "pdo", 2, "PDO", base.HEX }, { "index", 2, "Index", base.HEX },
    { "subindex", 1, "Subindex" }, { "bits", 1, "Bits" },
})
local BUS = layout("bus.", {
    { "bitrate", 4, "Bit rate" }, { "data_bitrate", 4, "Data bit rate" },
    { "flags", 1, "Flags", base.HEX },
})
local ORDER = layout("order.", {
    { "token", 4, "Token", base.HEX }, { "ack", 4, "Next item wanted" },
    { "first_cyclic", 2, "First cyclic item" }, { "first_sdo", 2, "First SDO item" },
    { "room", 2, "Room" }, { "flags", 1, "Flags", base.HEX }, { "revision", 1, "Revision" },
})
local SETUP = layout("setup.", {
    { "max_age_ms", 2, "Maximum age (ms)" }, { "filters", 1, "Filters" },
    { "ranges", 1, "SDO ranges" },
})
local REPORT = layout("report.", {
    { "token", 4, "Token", base.HEX }, { "first", 4, "First item" },
    { "ack_cyclic", 2, "Next cyclic item wanted" }, { "ack_sdo", 2, "Next SDO item wanted" },
    { "controller", 1, "Controller", base.DEC,
      { [0] = "error-active", "error-warning", "error-passive", "bus-off", "stopped" } },
    { "flags", 1, "Flags", base.HEX }, { "revision", 1, "Revision" }, { "zero", 1, "Zero" },
})
local ITEM = layout("item.", {
    { "flags", 1, "Flags", base.HEX }, { "len", 1, "Length" }, { "value", 2, "Value" },
    { "id", 4, "ID", base.HEX },
})
local ITEM_FLAGS = flags("item.", 1, {
    { "sdo", 0x10, "SDO class" }, { "fd", 0x20, "FD" }, { "brs", 0x40, "BRS" },
    { "esi", 0x80, "ESI" },
})
local SLOT_HEAD = layout("slot.", {
    { "index", 2, "Index" }, { "grant_slots", 2, "Slots granted" },
    { "grant_bytes", 2, "Bytes granted in each" }, { "backlog", 2, "Backlog" },
})
local PIECE = layout("piece.", {
    { "serial", 2, "Frame" }, { "total", 2, "Frame's length" }, { "offset", 2, "Offset" },
    { "len", 2, "Length" },
})

number("item.kind", 1, "Kind", base.DEC,
       { [0] = "frame", "sent", "failed", "expired", "stale", "overflow", "skipped" }, 0x0f)
number("name.first", 1, "First signal")
number("name.type", 1, "Type", base.HEX)
fields["name.text"] = ProtoField.stringz("ringbus.name.text", "Name")
number("record.check", 4, "Check", base.HEX)
number("record.id", 2, "Slave")
fields["contact.address"] = ProtoField.ipv6("ringbus.contact.address", "Address")
fields["contact.port"] = ProtoField.uint16("ringbus.contact.port", "Port")
fields["contact.keys"] = ProtoField.none("ringbus.contact.keys", "Keys")
fields["identity.mtu_port"] = ProtoField.stringz("ringbus.identity.mtu_port", "Port of that MTU")
number("record.mark", 2, "Mark", base.DEC, nil, 0x3800)
number("record.len", 2, "Length", base.DEC, nil, 0x07ff)
number("group_start", 2, "A group starts at")
number("group_end", 2, "A group ends at")
number("flagged", 2, "Flagged slave")
number("list.id", 2, "Slave")
number("list.spare", 2, "Spare", base.HEX)
number("offer.absent", 2, "Absent slave")
for _, counter in ipairs(COUNTERS) do
    number("port." .. counter, 8, (counter:gsub("_", " "):gsub("^.", string.upper)))
end
for _, name in ipairs({ "record.data", "item.data", "piece.data", "setup.pairs", "data" }) do
    fields[name] = ProtoField.bytes("ringbus." .. name, "Data")
end
fields["list.origin"] = ProtoField.stringz("ringbus.list.origin", "Origin")
fields["bus.name"] = ProtoField.stringz("ringbus.bus.name", "Name")
ringbus.fields = fields

local malformed = ProtoExpert.new("ringbus.malformed", "Malformed frame", expert.group.MALFORMED,
                                  expert.severity.ERROR)
ringbus.experts = { malformed }

-- A part of the frame, read from its start. Reading past its end raises an error.
local function reader(tvb, from, len)
    local self = { at = from, stop = from + len }

    function self.left()
        return self.stop - self.at
    end

    function self.take(bytes)
        assert(bytes <= self.left())
        self.at = self.at + bytes
        return tvb(self.at - bytes, bytes)
    end

    function self.part(bytes)
        self.take(bytes)
        return reader(tvb, self.at - bytes, bytes)
    end

    function self.take_last(bytes)
        assert(bytes <= self.left())
        self.stop = self.stop - bytes
        return reader(tvb, self.stop, bytes)
    end

    function self.data(tree, name, bytes)
        if bytes > 0 then
            tree:add(fields[name], self.take(bytes))
        end
    end

    -- Returns the members' values and their ranges, by the last part of their names.
    function self.members(tree, members)
        local values, ranges = {}, {}
        for _, member in ipairs(members) do
            local key, range = member[1]:match("[^.]*$"), self.take(member[2])
            tree:add(fields[member[1]], range)
            values[key], ranges[key] = member[2] <= 4 and range:uint(), range
        end
        return values, ranges
    end

    return self
end

local function has(value, mask)
    return value % (2 * mask) >= mask
end

local function add_flags(tree, members, range)
    for _, member in ipairs(members) do
        tree:add(fields[member[1]], range)
    end
end

local function add_bitmap(tree, name, body, bits)
    for first = 0, bits - 1, 8 do
        local byte = body.take(1)
        for place = 0, 7 do
            if has(byte:uint(), 2 ^ place) then
                tree:add(fields[name], byte, first + place)
            end
        end
    end
end

local function add_bus(tree, body)
    local bus = tree:add("Bus")
    bus:add(fields["bus.name"], body.take(BUS_LEN - 9))
    body.members(bus, BUS)
end

local function add_item(tree, record)
    local subtree = tree:add("Item")
    local item, ranges = record.members(subtree, ITEM)
    local len = item.len

    subtree:add(fields["item.kind"], ranges.flags)
    add_flags(subtree, ITEM_FLAGS, ranges.flags)
    if item.flags % 16 == 0 and not has(item.flags, 0x20) then
        len = has(item.id, 0x40000000) and 0 or math.min(len, 8)
    end
    record.data(subtree, "item.data", len)
end

local function add_can_record(tree, record, is_feedback)
    local head = record.members(tree, is_feedback and REPORT or ORDER)

    if not is_feedback and has(head.flags, 0x01) then
        add_bus(tree, record)
        local setup = record.members(tree, SETUP)
        record.data(tree, "setup.pairs", 8 * (setup.filters + setup.ranges))
    end
    while record.left() > 0 do
        add_item(tree, record)
    end
end

-- Records are listed from the end that slaves take them from.
local function add_records(tree, body, header)
    local tail, summary = header.type == CYCLE and has(header.flags, 0x01), {}

    add_bitmap(tree, "group_start", body, header.slaves)
    add_bitmap(tree, "group_end", body, header.slaves)
    while body.left() > 0 do
        local take = tail and body.take_last or body.part
        local tag = take(8)
        local check, id, bits = tag.take(4), tag.take(2), tag.take(2)
        local record, is_feedback = take(bits:uint() % 0x800), has(bits:uint(), 0x8000)
        local subtree = tree:add((is_feedback and "Feedback from " or "Command for ") .. id:uint())

        subtree:add(fields["record.check"], check)
        subtree:add(fields["record.id"], id)
        add_flags(subtree, RECORD_FLAGS, bits)
        if is_feedback then
            add_flags(subtree, FEEDBACK_FLAGS, bits)
        else
            subtree:add(fields["record.mark"], bits)
        end
        subtree:add(fields["record.len"], bits)
        if header.type == CAN then
            add_can_record(subtree, record, is_feedback)
        else
            record.data(subtree, "record.data", record.left())
        end
        summary[#summary + 1] = (is_feedback and "f" or "c") .. id:uint()
    end
    return table.concat(summary, " ")
end

local function add_list(tree, body)
    local ids = {}

    tree:add(fields["list.origin"], body.take(16))
    while body.left() > 0 do
        local id = body.take(2)
        local is_spare = has(id:uint(), 0x8000)
        tree:add(fields[is_spare and "list.spare" or "list.id"], id)
        ids[#ids + 1] = is_spare and "spare" or id:uint()
    end
    return table.concat(ids, " ")
end

local function add_lists(tree, body)
    for _ = 1, body.members(tree, LISTS).count do
        body.members(tree:add("Entry"), SIGNAL)
    end
end

local function add_counters(tree, body)
    for _, name in ipairs({ "Near port", "Far port" }) do
        local port = tree:add(name)
        for _, counter in ipairs(COUNTERS) do
            port:add(fields["port." .. counter], body.take(8))
        end
    end
end

local function add_reply(tree, body, operation)
    if operation == "identify" or operation == "admit" then
        body.members(tree, IDENTITY)
        tree:add(fields["identity.mtu_port"], body.take(16))
    elseif operation == "counters" then
        add_counters(tree, body)
        body.members(tree, DAMAGE)
        body.members(tree, APPLICATION)
        body.members(tree, CLOCK)
    elseif operation == "upload" then
        add_lists(tree, body)
    elseif operation == "names" then
        while body.left() > 0 do
            tree:add(fields["name.type"], body.take(1))
            tree:add(fields["name.text"], body.take(40))
        end
    elseif operation == "contact" then
        tree:add(fields["contact.address"], body.take(16))
        tree:add(fields["contact.port"], body.take(2))
        tree:add(fields["contact.keys"], body.take(32))
    elseif operation == "buses" then
        for _ = 1, body.take(1):uint() do
            add_bus(tree, body)
        end
    end
end

local function add_mail(tree, body, header)
    local mail = body.members(tree, MAIL_HEAD)
    local operation = OPERATIONS[mail.op]
    -- A request that was turned at a break is still a request.
    local is_reply = has(header.flags, 0x8000) and not has(header.flags, 0x4000)

    if is_reply and mail.status == 0 then
        add_reply(tree, body, operation)
    elseif not is_reply and operation == "admit" then
        body.members(tree, ADMISSION)
    elseif not is_reply and operation == "counters" then
        body.members(tree, RESTART_ACK)
    elseif not is_reply and operation == "names" then
        tree:add(fields["name.first"], body.take(1))
    elseif not is_reply and operation == "download" then
        body.members(tree, NONCE)
        add_lists(tree, body)
    end
    return (operation or "unknown") .. (is_reply and " from " or " to ") .. header.turn
end

local function add_slot(tree, body, header)
    body.members(tree, SLOT_HEAD)
    while body.left() > 0 do
        local piece = tree:add("Piece of an Ethernet frame")
        body.data(piece, "piece.data", body.members(piece, PIECE).len)
    end
    return (has(header.flags, 0x8000) and "from " or "to ") .. header.turn
end

local function add_offer(tree, body)
    local offer = body.members(tree, OFFER_BODY)

    add_bitmap(tree, "offer.absent", body, 256)
    return offer.wait == 0 and "ID " .. offer.id or "wait"
end

local BODIES = {
    [CYCLE] = add_records, [RESPONSE] = add_list, [PROBE] = add_list, [MAIL] = add_mail,
    [CAN] = add_records, [SLOT] = add_slot, [OFFER] = add_offer,
    [BEACON] = function(tree, body) return body.members(tree, BEACON_BODY).hops .. " hops" end,
    [REQUEST] = function(tree, body) add_bitmap(tree, "flagged", body, 256) end,
}

local function dissect(tvb, pinfo, tree)
    local frame = reader(tvb, 0, tvb:len())
    local header, ranges = frame.members(tree, HEADER)
    local summary

    assert(header.version == 2 and header.length >= HEADER_LEN)
    frame.members(tree, (header.type == CYCLE or header.type == CAN) and WATCHDOG or CHECK)
    header.cycle = frame.members(tree, NUMBER).cycle
    add_flags(tree, ROUTING_FLAGS, ranges.flags)
    add_flags(tree, TYPE_FLAGS[header.type] or {}, ranges.flags)
    local body = frame.part(header.length - HEADER_LEN)
    if BODIES[header.type] then
        summary = BODIES[header.type](tree, body, header)
    end
    body.data(tree, "data", body.left())
    pinfo.cols.info = string.format("%s %u%s%s", TYPES[header.type] or "type " .. header.type,
                                    header.cycle, summary and ": " .. summary or "",
                                    has(header.flags, 0x4000) and ", turned at a break" or "")
    tree:set_len(header.length)
end

function ringbus.dissector(tvb, pinfo, root)
    local tree = root:add(ringbus, tvb())

    pinfo.cols.protocol = "ringbus"
    if not pcall(dissect, tvb, pinfo, tree) then
        tree:add_proto_expert_info(malformed)
        pinfo.cols.info = "malformed"
    end
    return tvb:len()
end

DissectorTable.get("ethertype"):add(0x88b5, ringbus)
