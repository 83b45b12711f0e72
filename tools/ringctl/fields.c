// SPDX-License-Identifier: GPL-2.0
/* The JSON name of each netlink attribute. Scripts rely on these: add, but never rename. */
#include "apply/settings.h"
#include "fields.h"

/* In the order of the enums of linux/ringbus.h. */
static const struct words grouping_words = WORDS("auto", "off", "count", "list");
static const struct words topology_words = WORDS("unknown", "ring", "line", "split");
static const struct words state_words =
	WORDS("missing", "safe", "operational", "unsupported", "stopped", "running");
static const struct words event_words =
	WORDS("state", "topology", "break", "healed", "rebooted", "duplicate-id", "second-master",
	      "lossy", "order", "application", "lapsed", "locked", "lock-lost", "spare",
	      "replaced");
const struct words spare_wait_words =
	WORDS("no-master", "no-expect", "no-place", "several-places", "elsewhere", "several-spares",
	      "cable");
static const struct words reason_words =
	WORDS("protocol", "mtu", "no-device", "no-lists", "lists-refused", "unexpected");
static const struct words application_words = WORDS("none", "running", "gone");
static const struct words bus_state_words = WORDS("waiting", "absent", "refused", "connected");
/* In the order of enum can_state. */
static const struct words controller_words =
	WORDS("error-active", "error-warning", "error-passive", "bus-off", "stopped", "sleeping");

static const struct field device_fields[] = {
	{ RINGBUS_A_DEVICE_VENDOR_ID, FIELD_U32, "vendor_id", NULL },
	{ RINGBUS_A_DEVICE_PRODUCT_CODE, FIELD_U32, "product_code", NULL },
	{ RINGBUS_A_DEVICE_REVISION, FIELD_U32, "revision", NULL },
	{}
};

static const struct field plan_fields[] = {
	{ RINGBUS_A_PLAN_LINK_RATE_BPS, FIELD_U64, "link_rate_bps", NULL },
	{ RINGBUS_A_PLAN_HOP_NS, FIELD_U32, "hop_ns", NULL },
	{ RINGBUS_A_PLAN_FRAME_NS, FIELD_U32, "hop_cpu_ns", NULL },
	{ RINGBUS_A_PLAN_SHARED_CPU, FIELD_FLAG, "shared_cpu", NULL },
	{ RINGBUS_A_PLAN_RTT_NS, FIELD_U64, "rtt_ns", NULL },
	{ RINGBUS_A_PLAN_SAFE_CYCLE_NS, FIELD_U64, "safe_cycle_ns", NULL },
	{ RINGBUS_A_PLAN_LOSSLESS_CYCLE_NS, FIELD_U64, "lossless_cycle_ns", NULL },
	{}
};

/* Besides those in the table of settings */
const struct field node_fields[] = {
	{ RINGBUS_A_NODE_IFNAME, FIELD_STRING, "name", NULL },
	{ RINGBUS_A_NODE_STATE, FIELD_WORD, "state", &state_words },
	{ RINGBUS_A_NODE_PORT_A, FIELD_DEVICE, "port_a", NULL },
	{ RINGBUS_A_NODE_PORT_B, FIELD_DEVICE, "port_b", NULL },
	{ RINGBUS_A_NODE_GROUPING, FIELD_WORD, "grouping", &grouping_words },
	{ RINGBUS_A_NODE_GROUP_COUNT, FIELD_U32, "group_count", NULL },
	{ RINGBUS_A_NODE_GROUP_LIST, FIELD_GROUPS, "group_list", NULL },
	{ RINGBUS_A_NODE_TOPOLOGY, FIELD_WORD, "topology", &topology_words },
	{ RINGBUS_A_NODE_REACH_A, FIELD_U32, "reach_a", NULL },
	{ RINGBUS_A_NODE_BREAK, FIELD_CABLES, "breaks", NULL },
	{ RINGBUS_A_NODE_FRAMES, FIELD_U32, "frames", NULL },
	{ RINGBUS_A_NODE_PLAN, FIELD_NEST, "plan", plan_fields },
	{ RINGBUS_A_NODE_DUPLICATE_ID, FIELD_U32, "duplicate_id", NULL },
	{ RINGBUS_A_NODE_SECOND_MASTER, FIELD_STRING, "second_master", NULL },
	{ RINGBUS_A_NODE_DEVICE, FIELD_NEST, "device", device_fields },
	{ RINGBUS_A_NODE_CYCLE_AUTO, FIELD_FLAG, "cycle_auto", NULL },
	{ RINGBUS_A_NODE_ID_AUTO, FIELD_FLAG, "id_auto", NULL },
	{ RINGBUS_A_NODE_SPARES, FIELD_U32, "spares", NULL },
	{ RINGBUS_A_NODE_SPARE_WAIT, FIELD_WORD, "spare_wait", &spare_wait_words },
	{ RINGBUS_A_NODE_ABSENT, FIELD_IDS, "absent", NULL },
	{ RINGBUS_A_NODE_WATCHDOG_AUTO, FIELD_FLAG, "watchdog_auto", NULL },
	{ RINGBUS_A_NODE_LOSSY, FIELD_CABLE, "lossy", NULL },
	{ RINGBUS_A_NODE_SYNC_NS, FIELD_U64, "sync_ns", NULL },
	{ RINGBUS_A_NODE_MOMENT_NS, FIELD_U32, "moment_ns", NULL },
	{ RINGBUS_A_NODE_SYNCHRONISED, FIELD_FLAG, "synchronised", NULL },
	{ RINGBUS_A_NODE_CLOCK_ERROR_NS, FIELD_U32, "clock_error_ns", NULL },
	{ RINGBUS_A_NODE_WIRE_VERSION, FIELD_U32, "wire_version", NULL },
	{ RINGBUS_A_NODE_OTHER_VERSION_A, FIELD_U32, "other_version_a", NULL },
	{ RINGBUS_A_NODE_OTHER_VERSION_B, FIELD_U32, "other_version_b", NULL },
	{ RINGBUS_A_NODE_SILENT_A, FIELD_FLAG, "silent_a", NULL },
	{ RINGBUS_A_NODE_SILENT_B, FIELD_FLAG, "silent_b", NULL },
	{ RINGBUS_A_NODE_APPLICATION, FIELD_WORD, "application", &application_words },
	{}
};

static const struct field port_fields[] = {
	{ RINGBUS_A_PORT_FRAMES, FIELD_U64, "frames", NULL },
	{ RINGBUS_A_PORT_LOST, FIELD_U64, "lost", NULL },
	{ RINGBUS_A_PORT_LATE, FIELD_U64, "late", NULL },
	{ RINGBUS_A_PORT_DUPLICATE, FIELD_U64, "duplicate", NULL },
	{ RINGBUS_A_PORT_MALFORMED, FIELD_U64, "malformed", NULL },
	{ RINGBUS_A_PORT_CARRIER_LOSSES, FIELD_U64, "carrier_losses", NULL },
	{ RINGBUS_A_PORT_DAMAGED, FIELD_U64, "damaged", NULL },
	{}
};

const struct field slave_fields[] = {
	{ RINGBUS_A_SLAVE_ID, FIELD_U32, "id", NULL },
	{ RINGBUS_A_SLAVE_ID_AUTO, FIELD_FLAG, "id_auto", NULL },
	{ RINGBUS_A_SLAVE_STATE, FIELD_WORD, "state", &state_words },
	{ RINGBUS_A_SLAVE_POSITION, FIELD_U32, "position", NULL },
	{ RINGBUS_A_SLAVE_REACHABLE, FIELD_FLAG, "reachable", NULL },
	{ RINGBUS_A_SLAVE_BOOT_ID, FIELD_U32, "boot_id", NULL },
	{ RINGBUS_A_SLAVE_COMMAND_MAX, FIELD_U32, "command_max", NULL },
	{ RINGBUS_A_SLAVE_FEEDBACK_MAX, FIELD_U32, "feedback_max", NULL },
	{ RINGBUS_A_SLAVE_LOST, FIELD_U64, "lost", NULL },
	{ RINGBUS_A_SLAVE_LATE, FIELD_U64, "late", NULL },
	{ RINGBUS_A_SLAVE_DUPLICATE, FIELD_U64, "duplicate", NULL },
	{ RINGBUS_A_SLAVE_RESTARTS, FIELD_U64, "restarts", NULL },
	{ RINGBUS_A_SLAVE_SIDE_A, FIELD_NEST, "side_a", port_fields },
	{ RINGBUS_A_SLAVE_SIDE_B, FIELD_NEST, "side_b", port_fields },
	{ RINGBUS_A_SLAVE_DEVICE, FIELD_NEST, "device", device_fields },
	{ RINGBUS_A_SLAVE_REASON, FIELD_WORD, "reason", &reason_words },
	{ RINGBUS_A_SLAVE_APPLICATION, FIELD_WORD, "application", &application_words },
	{ RINGBUS_A_SLAVE_SYNCHRONISED, FIELD_FLAG, "synchronised", NULL },
	{ RINGBUS_A_SLAVE_DAMAGED, FIELD_U64, "damaged", NULL },
	{ RINGBUS_A_SLAVE_CLOCK_ERROR_NS, FIELD_U32, "clock_error_ns", NULL },
	{ RINGBUS_A_SLAVE_LATE_COMMANDS, FIELD_U64, "late_commands", NULL },
	{ RINGBUS_A_SLAVE_MTU, FIELD_U32, "mtu.bytes", NULL },
	{ RINGBUS_A_SLAVE_MTU_NODE, FIELD_U32, "mtu.node", NULL },
	{ RINGBUS_A_SLAVE_MTU_PORT, FIELD_STRING, "mtu.port", NULL },
	{}
};

const struct field group_fields[] = {
	{ RINGBUS_A_GROUP_SLAVES, FIELD_IDS, "slaves", NULL },
	{ RINGBUS_A_GROUP_CYCLES, FIELD_U64, "cycles", NULL },
	{ RINGBUS_A_GROUP_LOST_CYCLES, FIELD_U64, "lost_cycles", NULL },
	{ RINGBUS_A_GROUP_RTT_MIN_NS, FIELD_U32, "rtt_ns.min", NULL },
	{ RINGBUS_A_GROUP_RTT_MAX_NS, FIELD_U32, "rtt_ns.max", NULL },
	{}
};

const struct field record_fields[] = {
	{ RINGBUS_A_RECORD_DATA, FIELD_HEX, "data", NULL },
	{ RINGBUS_A_RECORD_VALID, FIELD_FLAG, "valid", NULL },
	{ RINGBUS_A_RECORD_LATE, FIELD_FLAG, "late", NULL },
	{ RINGBUS_A_RECORD_CYCLE, FIELD_U32, "cycle", NULL },
	{}
};

static const struct field slow_fields[] = {
	{ RINGBUS_A_SLOW_TAPPED, FIELD_U64, "tapped", NULL },
	{ RINGBUS_A_SLOW_SHARED, FIELD_U64, "shared", NULL },
	{ RINGBUS_A_SLOW_UNFORESEEN, FIELD_U64, "unforeseen", NULL },
	{}
};

static const struct field drop_fields[] = {
	{ RINGBUS_A_DROP_TRUNCATED, FIELD_U64, "truncated", NULL },
	{ RINGBUS_A_DROP_OVERLONG, FIELD_U64, "overlong", NULL },
	{ RINGBUS_A_DROP_VERSION, FIELD_U64, "version", NULL },
	{ RINGBUS_A_DROP_MALFORMED, FIELD_U64, "malformed", NULL },
	{ RINGBUS_A_DROP_STALE, FIELD_U64, "stale", NULL },
	{ RINGBUS_A_DROP_LATE, FIELD_U64, "late", NULL },
	{ RINGBUS_A_DROP_DUPLICATE, FIELD_U64, "duplicate", NULL },
	{ RINGBUS_A_DROP_LOOPING, FIELD_U64, "looping", NULL },
	{ RINGBUS_A_DROP_FOREIGN, FIELD_U64, "foreign", NULL },
	{ RINGBUS_A_DROP_NO_LINK, FIELD_U64, "no_link", NULL },
	{ RINGBUS_A_DROP_NO_MEMORY, FIELD_U64, "no_memory", NULL },
	{ RINGBUS_A_DROP_DAMAGED, FIELD_U64, "damaged", NULL },
	{}
};

const struct field stats_fields[] = {
	{ RINGBUS_A_STATS_CYCLES, FIELD_U64, "cycles", NULL },
	{ RINGBUS_A_STATS_LOST_CYCLES, FIELD_U64, "lost_cycles", NULL },
	{ RINGBUS_A_STATS_OVERRUNS, FIELD_U64, "overruns", NULL },
	{ RINGBUS_A_STATS_LATE_COMMANDS, FIELD_U64, "late_commands", NULL },
	{ RINGBUS_A_STATS_RTT_MIN_NS, FIELD_U32, "rtt_ns.min", NULL },
	{ RINGBUS_A_STATS_RTT_P50_NS, FIELD_U32, "rtt_ns.p50", NULL },
	{ RINGBUS_A_STATS_RTT_P99_NS, FIELD_U32, "rtt_ns.p99", NULL },
	{ RINGBUS_A_STATS_RTT_MAX_NS, FIELD_U32, "rtt_ns.max", NULL },
	{ RINGBUS_A_STATS_RTT_HISTOGRAM, FIELD_BUCKETS, "rtt_histogram", NULL },
	{ RINGBUS_A_STATS_DROPS, FIELD_NEST, "dropped", drop_fields },
	{ RINGBUS_A_STATS_SLOW, FIELD_NEST, "slow_path", slow_fields },
	{ RINGBUS_A_STATS_PORT_A, FIELD_NEST, "port_a", port_fields },
	{ RINGBUS_A_STATS_PORT_B, FIELD_NEST, "port_b", port_fields },
	{}
};

const struct field event_fields[] = {
	{ RINGBUS_A_EVENT_IFNAME, FIELD_STRING, "name", NULL },
	{ RINGBUS_A_EVENT_TYPE, FIELD_WORD, "event", &event_words },
	{ RINGBUS_A_EVENT_CYCLE, FIELD_U32, "cycle", NULL },
	{ RINGBUS_A_EVENT_RAW_NS, FIELD_U64, "at_ns", NULL },
	{ RINGBUS_A_EVENT_ID, FIELD_U32, "id", NULL },
	{ RINGBUS_A_EVENT_STATE, FIELD_WORD, "state", &state_words },
	{ RINGBUS_A_EVENT_TOPOLOGY, FIELD_WORD, "topology", &topology_words },
	{ RINGBUS_A_EVENT_LINK, FIELD_CABLE, "link", NULL },
	{ RINGBUS_A_EVENT_SECOND_MASTER, FIELD_STRING, "second_master", NULL },
	{ RINGBUS_A_EVENT_SPARE_WAIT, FIELD_WORD, "spare_wait", &spare_wait_words },
	{ RINGBUS_A_EVENT_APPLICATION, FIELD_WORD, "application", &application_words },
	{}
};

const struct field bus_fields[] = {
	{ RINGBUS_A_BUS_NAME, FIELD_STRING, "name", NULL },
	{ RINGBUS_A_BUS_ID, FIELD_U32, "slave", NULL },
	{ RINGBUS_A_BUS_REMOTE, FIELD_STRING, "bus", NULL },
	{ RINGBUS_A_BUS_STATE, FIELD_WORD, "state", &bus_state_words },
	{ RINGBUS_A_BUS_CONTROLLER, FIELD_WORD, "controller", &controller_words },
	{ RINGBUS_A_BUS_BITRATE, FIELD_U32, "bitrate", NULL },
	{ RINGBUS_A_BUS_DATA_BITRATE, FIELD_U32, "data_bitrate", NULL },
	{ RINGBUS_A_BUS_FD, FIELD_FLAG, "fd", NULL },
	{ RINGBUS_A_BUS_MAX_AGE_MS, FIELD_U32, "max_age_ms", NULL },
	{ RINGBUS_A_BUS_BUDGET_BPS, FIELD_U32, "budget_bps", NULL },
	{ RINGBUS_A_BUS_FILTERS, FIELD_PAIRS, "filters", NULL },
	{ RINGBUS_A_BUS_SDO_RANGES, FIELD_PAIRS, "sdo_ranges", NULL },
	{ RINGBUS_A_BUS_AGE_LIMIT_MS, FIELD_U32, "age_limit_ms", NULL },
	{ RINGBUS_A_BUS_RECORD_BYTES, FIELD_U32, "record_bytes", NULL },
	{ RINGBUS_A_BUS_ADVISED_CYCLE_NS, FIELD_U64, "advised_cycle_ns", NULL },
	{ RINGBUS_A_BUS_TX_REFUSED, FIELD_U64, "tx_refused", NULL },
	{ RINGBUS_A_BUS_TX_EXPIRED, FIELD_U64, "tx_expired", NULL },
	{ RINGBUS_A_BUS_TX_FAILED, FIELD_U64, "tx_failed", NULL },
	{ RINGBUS_A_BUS_RX_EXPIRED, FIELD_U64, "rx_expired", NULL },
	{ RINGBUS_A_BUS_RX_OVERFLOWS, FIELD_U64, "rx_overflows", NULL },
	{ RINGBUS_A_BUS_RX_DROPPED, FIELD_U64, "rx_dropped", NULL },
	{ RINGBUS_A_BUS_LISTEN_ONLY, FIELD_FLAG, "listen_only", NULL },
	{}
};
