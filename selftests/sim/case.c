// SPDX-License-Identifier: GPL-2.0
/* The program around the cases: it runs each seed in a child, and reports in TAP. */
#include <getopt.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "case.h"
#include "rewind.h"

#define CASES_MAX		256
#define CPU_SECONDS_MAX		120
#define FAILURES_SHOWN		5

static struct sim_case {
	const char *name;
	void (*run)(void);
	unsigned int seeds;
	bool open_ended;
} cases[CASES_MAX];

u64 sim_seed;
void (*sim_rewind)(void);

static unsigned int case_count;
static u64 variants_left;
static bool passed;

const char *__asan_default_options(void);

/* The simulator counts leaks itself, and a replay can ask for deeper stacks in $ASAN_OPTIONS. */
const char *__asan_default_options(void)
{
	return "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=1";
}

void sim_add_case(const char *name, void (*run)(void), unsigned int seeds, bool open_ended)
{
	sim_assert(case_count < CASES_MAX);
	cases[case_count++] = (struct sim_case){ name, run, seeds, open_ended };
}

unsigned int sim_variant(unsigned int count)
{
	return do_div(variants_left, count);
}

void sim_fail_at(const char *file, int line, const char *format, ...)
{
	va_list args;

	printf("# %s:%d: at %llu.%06llu s: ", file, line, sim_now / SECOND, sim_now % SECOND / US);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
	exit(EXIT_FAILURE);
}

void sim_check_range(const char *file, int line, const char *what, s64 value, s64 low, s64 high)
{
	if (low == high && value != low)
		sim_fail_at(file, line, "%s is %lld, not %lld", what, value, low);
	if (value < low || value > high)
		sim_fail_at(file, line, "%s is %lld, not %lld to %lld", what, value, low, high);
}

void sim_check_text(const char *file, int line, const char *text, const char *wanted, bool whole)
{
	if (whole ? strcmp(text, wanted) != 0 : !strstr(text, wanted))
		sim_fail_at(file, line, "\"%s\" %s \"%s\"", text, whole ? "is not" : "lacks",
			    wanted);
}

char *sim_text(const char *format, ...)
{
	va_list args;
	char *text;
	int len;

	va_start(args, format);
	len = vasprintf(&text, format, args);
	va_end(args);
	sim_assert(len >= 0);
	return text;
}

/* Whatever a case has built is taken down as it runs, and must leave nothing. */
static int live(void *data)
{
	const struct sim_case *test = data;

	sim_load_modules();
	test->run();
	sim_enter(NULL);
	sim_trace("the case has ended");
	sim_link_del_all();
	sim_sleep(MS);
	sim_close_files();
	sim_unload_modules();
	CHECK_EQUAL(sim_allocations, 0);
	passed = true;
	return 0;
}

static void run_seed(const struct sim_case *test, u64 seed)
{
	struct itimerval limit = { .it_value.tv_sec = CPU_SECONDS_MAX };

	setitimer(ITIMER_PROF, &limit, NULL);
	sim_seed = seed;
	variants_left = seed;
	sim_seed_random(seed);
	sim_spawn(NULL, live, (void *)test);
	while (!passed)
		if (!sim_run_next())
			sim_fail("every task waits, and nothing is left to happen");
}

/* Run *@seed. A child that can rewind goes on up to @end, and leaves the last seed that it ran. */
static bool run_child(const struct sim_case *test, u64 *seed, u64 end)
{
	pid_t child = fork();
	int status;

	sim_assert(child >= 0);
	if (child) {
		sim_assert(waitpid(child, &status, 0) == child);
		if (WIFSIGNALED(status))
			printf("# %s\n", WTERMSIG(status) == SIGPROF ? "out of time" :
								       strsignal(WTERMSIG(status)));
		return !status;
	}
	for (;; ++*seed) {
		if (sim_rewind)
			sim_rewind();
		run_seed(test, *seed);
		if (!sim_rewind || *seed + 1 == end)
			exit(EXIT_SUCCESS);
	}
}

static bool run_case(const struct sim_case *test, u64 first, u64 runs)
{
	u64 *seed = mmap(NULL, sizeof(*seed), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
			 -1, 0);
	unsigned int failures = 0;

	sim_assert(seed != MAP_FAILED);
	for (*seed = first; *seed < first + runs && failures < FAILURES_SHOWN; ++*seed) {
		if (run_child(test, seed, first + runs))
			continue;
		printf("# seed %llu failed; to replay it: %s --trace --seed %llu %s\n", *seed,
		       program_invocation_name, *seed, test->name);
		failures++;
	}
	munmap(seed, sizeof(*seed));
	return !failures;
}

static bool is_wanted(const struct sim_case *test, char **names)
{
	for (char **name = names; *name; name++)
		if (strstr(test->name, *name))
			return true;
	return !*names;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "trace", no_argument, NULL, 't' },
		{ "seed", required_argument, NULL, 's' },
		{ "runs", required_argument, NULL, 'r' },
		{ "batch", required_argument, NULL, 'b' },
		{}
	};
	const char *limit = getenv("RINGBUS_SEEDS");
	unsigned int number = 0, failed = 0, most = limit ? strtoul(limit, NULL, 10) : UINT_MAX;
	u64 first = 0, runs = 0, batch = 0;
	int option;

	setlinebuf(stdout);
	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 't') {
			sim_tracing = true;
		} else if (option == 's') {
			first = strtoull(optarg, NULL, 10);
			runs = runs ?: 1;
		} else if (option == 'r') {
			runs = strtoull(optarg, NULL, 10);
		} else if (option == 'b') {
			batch = strtoull(optarg, NULL, 10);
		} else {
			printf("usage: %s [--trace] [--seed N] [--runs N] [--batch N] [CASE...]\n",
			       *argv);
			return 2;
		}
	}
	for (const struct sim_case *test = cases; test < cases + case_count; test++) {
		if (is_wanted(test, argv + optind) && (test->open_ended || !batch)) {
			u64 seeds = test->open_ended ? min(test->seeds, most) : test->seeds;
			bool ok = run_case(test, first + batch * test->seeds, runs ?: seeds);

			printf("%s %u - %s\n", ok ? "ok" : "not ok", ++number, test->name);
			failed += !ok;
		}
	}
	printf("1..%u%s\n", number, number ? "" : " # no case has such a name");
	return failed || !number;
}
