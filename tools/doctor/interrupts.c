// SPDX-License-Identifier: GPL-2.0
/* Finding a card's interrupts, and what delays them. */
#include <glob.h>
#include <libgen.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "interrupts.h"
#include "port.h"
#include "sysfs.h"

/* A slave has no thread of its own, but applications run at up to a master's default. */
#define USUAL_PRIORITY 49

static void check_thread(struct findings *findings, const char *port, long irq, int above)
{
	glob_t tasks = {};
	char prefix[32];

	snprintf(prefix, sizeof(prefix), "irq/%ld-", irq);
	glob("/proc/[0-9]*", 0, NULL, &tasks);
	for (size_t i = 0; i < tasks.gl_pathc; i++) {
		pid_t pid = number_in(tasks.gl_pathv[i] + strlen("/proc/"));
		struct sched_param thread;

		if (!strncmp(line_of("/proc/%d/comm", pid).s, prefix, strlen(prefix)) &&
		    !sched_getparam(pid, &thread) && thread.sched_priority <= above)
			add_finding(findings, "irq-priority", port,
				    "its interrupt thread has no priority over the cycle's work",
				    "chrt -f -p %d %d", above < 99 ? above + 1 : 99, pid);
	}
	globfree(&tasks);
}

static void check_irq(struct findings *findings, const char *port, long irq,
		      const struct node_info *node)
{
	struct text allowed = line_of("/proc/irq/%ld/smp_affinity_list", irq);
	int cpu = node ? node->cpu : -1;
	long now = number_in(line_of("/proc/irq/%ld/effective_affinity_list", irq).s);

	check_thread(findings, port, irq, node && node->priority ? node->priority : USUAL_PRIORITY);
	if (strpbrk(allowed.s, ",-") || (*allowed.s && cpu >= 0 && number_in(allowed.s) != cpu))
		add_finding(findings, "irq-affinity", port,
			    cpu < 0 ? "its interrupt can move between CPUs" :
				      "its interrupt is not kept on the cycle thread's CPU",
			    "echo %ld >/proc/irq/%ld/smp_affinity_list", cpu < 0 ? now : cpu, irq);
}

/* Add the paths that match, unless an earlier place has had some. */
static void look_in(glob_t *found, const char *before, const char *name, const char *after)
{
	char pattern[PATH_MAX];

	snprintf(pattern, sizeof(pattern), "%s%s%s", before, name, after);
	if (*name && !found->gl_pathc)
		glob(pattern, GLOB_BRACE, NULL, found);
}

/*
 * A PCI card lists its interrupts, and a virtio card's parent does. Others name
 * them after the interface, or after the device, as fec, cpsw and am65-cpsw do.
 * macb names them before the interface has a name, but tells the number.
 */
static void find_interrupts(const char *port, glob_t *found)
{
	bool virtio = !strncmp(line_of("/sys/class/net/%s/device/modalias", port).s, "virtio:", 7);
	char device[64], target[PATH_MAX] = "", number[16];

	snprintf(device, sizeof(device), "/sys/class/net/%s/device%s", port, virtio ? "/.." : "");
	look_in(found, "", device, "/msi_irqs/*");
	look_in(found, "/proc/irq/*/", port, "{,-*}");
	if (readlink(device, target, sizeof(target) - 1) > 0)
		look_in(found, "/proc/irq/*/", basename(target), "{,-*}");
	if (number_in(line_of("%s/irq", device).s) > 0)
		look_in(found, "/proc/irq/", line_of("%s/irq", device).s, "/smp_affinity_list");
	snprintf(number, sizeof(number), "%u", irq_told_by(port));
	look_in(found, "/proc/irq/", number, "/eth*");
}

void check_interrupts(struct findings *findings, const char *port, const struct node_info *node)
{
	glob_t found = {};

	find_interrupts(port, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		char *path = found.gl_pathv[i];

		if (!strncmp(path, "/proc/", 6))
			path = dirname(path);
		check_irq(findings, port, number_in(basename(path)), node);
	}
	if (!found.gl_pathc)
		add_unchecked(findings, "interrupts", port,
			      "no interrupt of its own was found: see /proc/interrupts");
	globfree(&found);
}
