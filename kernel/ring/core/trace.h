/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM ringbus

#if !defined(RINGBUS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define RINGBUS_TRACE_H

#include <linux/tracepoint.h>

#include "core/packet.h"
#include "core/port.h"

DECLARE_EVENT_CLASS(ringbus_frame,
		    TP_PROTO(const struct ringbus_port *port, const struct ringbus_hdr *hdr),
		    TP_ARGS(port, hdr),
		    TP_STRUCT__entry(__array(char, name, IFNAMSIZ)
				     __field(u32, cycle)
				     __field(u16, generation)
				     __field(u16, flags)
				     __field(u16, len)
				     __field(char, port)),
		    TP_fast_assign(strscpy_pad(__entry->name, port->node->dev->name, IFNAMSIZ);
				   __entry->cycle = be32_to_cpu(hdr->cycle);
				   __entry->generation = hdr->generation;
				   __entry->flags = be16_to_cpu(hdr->flags);
				   __entry->len = ringbus_frame_len(hdr);
				   __entry->port = 'A' + ringbus_port_side(port);),
		    TP_printk("dev=%s port=%c cycle=%u generation=%u flags=0x%04x len=%u",
			      __entry->name, __entry->port, __entry->cycle, __entry->generation,
			      __entry->flags, __entry->len));

/* A node starts a cycle frame, a slave passes one on, the master gets one back. */
DEFINE_EVENT(ringbus_frame, ringbus_send,
	     TP_PROTO(const struct ringbus_port *port, const struct ringbus_hdr *hdr),
	     TP_ARGS(port, hdr));

DEFINE_EVENT(ringbus_frame, ringbus_forward,
	     TP_PROTO(const struct ringbus_port *port, const struct ringbus_hdr *hdr),
	     TP_ARGS(port, hdr));

DEFINE_EVENT(ringbus_frame, ringbus_receive,
	     TP_PROTO(const struct ringbus_port *port, const struct ringbus_hdr *hdr),
	     TP_ARGS(port, hdr));

/* A slave's feedback had not come when the next cycle began. */
TRACE_EVENT(ringbus_miss,
	    TP_PROTO(const struct ringbus_node *node, u32 cycle, u16 id),
	    TP_ARGS(node, cycle, id),
	    TP_STRUCT__entry(__array(char, name, IFNAMSIZ)
			     __field(u32, cycle)
			     __field(u16, id)),
	    TP_fast_assign(strscpy_pad(__entry->name, node->dev->name, IFNAMSIZ);
			   __entry->cycle = cycle;
			   __entry->id = id;),
	    TP_printk("dev=%s cycle=%u slave=%u", __entry->name, __entry->cycle, __entry->id));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH core
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
