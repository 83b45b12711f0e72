// SPDX-License-Identifier: GPL-2.0
/* What delays a port's interrupts on this machine. */
#include <glob.h>
#include <libgen.h>
#include <limits.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "host.h"
#include "util/format.h"

#define IDLE_LATENCY_MAX_US	10
#define CPUS			"/sys/devices/system/cpu"
/* A slave has no thread of its own, but applications run at up to a master's default. */
#define USUAL_PRIORITY		49

/* A small file's first line; empty if there is none. */
static struct text __printf(1, 2) line_of(const char *format, ...)
{
	struct text text = { "" };
	char path[PATH_MAX];
	va_list args;
	FILE *file;

	va_start(args, format);
	vsnprintf(path, sizeof(path), format, args);
	va_end(args);
	file = fopen(path, "re");
	if (file && fgets(text.s, sizeof(text.s), file))
		text.s[strcspn(text.s, "\n")] = '\0';
	if (file)
		fclose(file);
	return text;
}

static long number_in(const char *text)
{
	return strtol(text, NULL, 10);
}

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

/* A PCI card lists its interrupts; a virtio card's parent does; others have them by name. */
void check_interrupts(struct findings *findings, const char *port, const struct node_info *node)
{
	static const char *const places[] = {
		"/sys/class/net/%s/device/msi_irqs/*", "/sys/class/net/%s/device/../msi_irqs/*",
		"/proc/irq/*/%s", "/proc/irq/*/%s-*",
	};
	bool virtio = !strncmp(line_of("/sys/class/net/%s/device/modalias", port).s, "virtio:", 7);
	long irq = number_in(line_of("/sys/class/net/%s/device%s/irq", port,
				     virtio ? "/.." : "").s);
	glob_t found = {};
	char pattern[128];

	for (size_t i = 0; i < ARRAY_SIZE(places) && !found.gl_pathc; i++) {
		snprintf(pattern, sizeof(pattern), places[i], port);
		if (virtio || !strstr(places[i], ".."))
			glob(pattern, 0, NULL, &found);
	}
	for (size_t i = 0; i < found.gl_pathc; i++) {
		char *path = found.gl_pathv[i];

		if (!strncmp(path, "/proc/", 6))
			path = dirname(path);
		check_irq(findings, port, number_in(basename(path)), node);
	}
	if (!found.gl_pathc && irq > 0)
		check_irq(findings, port, irq, node);
	globfree(&found);
}

void check_idle_states(struct findings *findings)
{
	bool reported[64] = {};
	glob_t states = {};

	glob(CPUS "/cpu[0-9]*/cpuidle/state[0-9]*", 0, NULL, &states);
	for (size_t i = 0; i < states.gl_pathc; i++) {
		const char *state = states.gl_pathv[i];
		unsigned long number = number_in(strrchr(state, 'e') + 1) % ARRAY_SIZE(reported);
		long latency_us = number_in(line_of("%s/latency", state).s);
		char problem[128];

		if (reported[number] || latency_us <= IDLE_LATENCY_MAX_US ||
		    number_in(line_of("%s/disable", state).s))
			continue;
		reported[number] = true;
		snprintf(problem, sizeof(problem), "a CPU takes %ld us to wake from idle state %s",
			 latency_us, line_of("%s/name", state).s);
		add_finding(findings, "idle", NULL, problem,
			    "echo 1 | tee " CPUS "/cpu*/cpuidle/state%lu/disable", number);
	}
	globfree(&states);
}

/* As Debian names its kernels. */
static const char *flavour(const char *machine)
{
	if (!strcmp(machine, "x86_64"))
		return "amd64";
	if (!strcmp(machine, "aarch64"))
		return "arm64";
	return strncmp(machine, "arm", 3) ? "686-pae" : "armmp";
}

void check_preemption(struct findings *findings)
{
	struct utsname system;

	if (uname(&system) || strstr(system.version, "PREEMPT_RT"))
		return;
	add_finding(findings, "preempt-rt", NULL,
		    "without PREEMPT_RT, other work can hold a cycle up; boot a kernel with it",
		    "apt install linux-image-rt-%s", flavour(system.machine));
}
