// SPDX-License-Identifier: GPL-2.0
/* What delays all of this machine's work. */
#include <glob.h>
#include <stdio.h>
#include <string.h>

#include "host.h"
#include "sysfs.h"

#define IDLE_LATENCY_MAX_US	10
#define CPUS			"/sys/devices/system/cpu"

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

/* The packages must be of the running series, and DKMS needs the headers. */
void judge_preemption(struct findings *findings, const struct utsname *system)
{
	const char *problem =
		"without PREEMPT_RT, other work can delay a cycle; boot a kernel with it";
	const char *release = system->release, *kind = flavour(system->machine);
	const char *series = "", *source = "";
	struct finding *finding;

	if (strstr(system->version, "PREEMPT_RT"))
		return;
	if (strstr(release, "+deb12-"))
		series = "6.12-";
	else if (strstr(release, "+bpo-"))
		source = "-t bookworm-backports ";
	else if (strstr(release, "+deb13-") && strncmp(release, "6.12.", 5) != 0)
		source = "-t trixie-backports ";

	if (strstr(system->version, " Debian ") && strstr(release, kind))
		finding = add_finding(findings, "preempt-rt", NULL, problem,
				      "apt install %slinux-image-%srt-%s linux-headers-%srt-%s",
				      source, series, kind, series, kind);
	else
		finding = add_finding(findings, "preempt-rt", NULL, problem,
				      "# this kernel is not Debian's: get it with CONFIG_PREEMPT_RT=y");
	finding->level = CURE_BY_HAND;
}
