// SPDX-License-Identifier: GPL-2.0
/* What a master bundles for a slave, and what a board makes of it with its own file. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "apply/description.h"
#include "apply/machine/board.h"
#include "apply/settings.h"
#include "lib/unit.h"
#include "util/pool.h"

#ifndef SOURCE_TREE
#define SOURCE_TREE ""
#endif

#define OWN "[ring own]\nrole = slave\nid = auto\nmanaged = yes\nports = a b\nethertype = 0x88b6\n"
#define TEST(name) cmocka_unit_test_setup_teardown(name, enter_folder, leave_folder)

static char folder[64], told[4096];
static struct pool *pool;
static struct config own;
static struct managed_board board;
static struct description *all;

static void tell(struct error *err __maybe_unused, bool fault __maybe_unused, const char *text)
{
	snprintf(told + strlen(told), sizeof(told) - strlen(told), "%s\n", text);
}

static struct error err = { .tell = tell };

static void shell(const char *command)
{
	command = pool_format(pool, "set -e; S='%s'; %s", SOURCE_TREE, command);
	assert_int_equal(system(command), 0);	/* NOLINT(cert-env33-c): it is the test's own */
}

static void open_board(const char *text)
{
	config_free(&own);
	assert_false(config_parse(&own, "own.conf", text, strlen(text), &err) ||
		     board_open(&board, &own, "own.conf", &err));
}

static int enter_folder(void **state __maybe_unused)
{
	snprintf(folder, sizeof(folder), "/tmp/ringbus-machine.XXXXXX");
	pool = pool_new();
	*told = '\0';
	if (!mkdtemp(folder) || chdir(folder))
		return -1;
	open_board(OWN);
	return 0;
}

static int leave_folder(void **state __maybe_unused)
{
	shell(pool_format(pool, "rm -r %s", folder));
	description_free(all);
	all = NULL;
	config_free(&own);
	pool_free(pool);
	return chdir("/");
}

static struct bundle *set_of(const char *text)
{
	struct file file = { "x.conf", text, strlen(text) };

	return bundle_make(3, &(struct file_set){ .count = 1, .all = &file }, &err);
}

static bool describe(struct bundle *set)
{
	assert_non_null(set);
	description_free(all);
	all = board_describe(&board, set, &err);
	bundle_free(set);
	return all;
}

static void assert_refused(const char *text, const char *cause)
{
	*told = '\0';
	assert_false(describe(set_of(text)));
	if (!strstr(told, cause))
		fail_msg("no '%s' in '%s'", cause, told);
}

UNIT_TEST(a_set_has_every_file_that_is_named_however_that_is)
{
	static const char *const names[] = {
		"sub/x.conf", "esi/two.xml", "esi/Parts/Axes.XML", "n.eds", "../n.eds", "../p.json"
	};
	struct bundle *set;

	shell("mkdir -p m/sub/esi/Parts; cd m; cp $S/Documentation/samples/servo.eds sub/n.eds\n"
	      "cp $S/Documentation/samples/io.eds n.eds; cp $S/tools/esi/cia402.json p.json\n"
	      "X=$S/selftests/tools/esi/two-axes.xml; M='/<Modules>/,/<.Modules>/'\n"
	      "sed \"$M d; s,<Vendor>,<InfoReference>parts/axes.xml</InfoReference>&,\" $X"
	      " >sub/esi/two.xml\n"
	      "(echo '<EtherCATModule>'; sed -n \"$M p\" $X; echo '</EtherCATModule>')"
	      " >sub/esi/Parts/Axes.XML\n"
	      "printf '[ring r]\nesi = esi/two.xml\n[run can0]\nnode = 1:n.eds:cp1250\n"
	      "node = 2:../n.eds\nnode = 3:%s\nmode = 1=csp\nprofile = ../p.json\n' $PWD/n.eds"
	      " >sub/x.conf");
	assert_int_equal(chdir("m"), 0);
	set = bundle_for_slave(3, "sub/x.conf", &err);
	assert_string_equal(told, "");
	assert_int_equal(set->files.count, ARRAY_SIZE(names) + 1);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		assert_non_null(file_set_find(&set->files, names[i]));
	assert_int_not_equal(file_set_find(&set->files, "n.eds")->size,
			     file_set_find(&set->files, "../n.eds")->size);
	shell("rm -r ./*");
	assert_true(describe(set));
	assert_string_equal(told, "");
}

UNIT_TEST(a_board_reads_no_file_but_those_that_it_was_sent)
{
	char *absolute = pool_format(pool, "%s/n.eds", folder);
	const char *names[3] = { absolute, "n.eds", "./n.eds" };

	shell("cp $S/Documentation/samples/io.eds n.eds");
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const char *cause = pool_format(pool, "%s is not among the files", names[i]);

		assert_refused(pool_format(pool, "[run can0]\nnode = 1:%s", names[i]), cause);
		assert_refused(pool_format(pool, "[can can0]\nnode = 1:%s", names[i]), cause);
		assert_refused(pool_format(pool, "[ring r]\nesi = %s", names[i]), cause);
	}
	assert_int_equal(file_kind("n.eds"), S_IFREG);
}

UNIT_TEST(nothing_that_is_sent_changes_how_the_board_is_joined)
{
	assert_true(describe(set_of("[ring other]\nrole = Slave\nid = 3\nports = c\nmanaged = no\n"
				    "ethertype = 0x88b7\ndoctor-fix = yes\ncommand-max = 9\n")));
	assert_string_equal(all->ring->new.node.name, "own");
	assert_string_equal(all->ring->new.port_names[1], "b");
	assert_true(all->ring->managed && !all->ring->doctor_fix && all->ring->new.id == 3);
	assert_int_equal(nla_get_u32(setting_in(all->ring->new.settings, RINGBUS_A_NODE_ETHERTYPE)),
			 0x88b6);
	assert_int_equal(nla_get_u32(setting_in(all->ring->new.settings,
						RINGBUS_A_NODE_COMMAND_MAX)), 9);
	assert_refused("[ring r]\nid = 4", "x.conf:2: id = 4, but the file is for slave 3");
	assert_refused("[ring r]\n\nrole = master", "x.conf:3: role = master");
	assert_refused("[ring r]\nrole = slave.", "x.conf:2: role 'slave.' is unknown");
	assert_refused("[ring r]\nid = three", "x.conf:2: id 'three' is not");
	assert_refused("[ring r]\n[ring s]\nports = c", "x.conf:2: line 1 has such a section");
	assert_refused("[slave 1]\nconfig = x.conf", "x.conf:1: this needs a [ring] section");
}

UNIT_TEST(a_stored_set_counts_only_for_its_own_id)
{
	struct bundle *set = set_of("[ringbus]");

	assert_false(store_stage(&board.store, set, &err) || store_commit(&board.store, &err));
	bundle_free(set);
	all = description_load(&own, "own.conf", &err);
	assert_int_equal(all->ring->new.id, 3);
	assert_string_equal(told, "");

	open_board(OWN "[can can0]\n");
	description_free(all);
	all = description_load(&own, "own.conf", &err);
	assert_null(all->first[PART_CAN]);
	assert_non_null(strstr(told, "own.conf:7: this is not used"));

	open_board("[ring r]\nrole = slave\nid = 4\nmanaged = yes\nports = a\n");
	description_free(all);
	all = description_load(&own, "own.conf", &err);
	assert_int_equal(all->ring->new.id, 4);
	assert_non_null(strstr(told, "they were for ID 3"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_set_has_every_file_that_is_named_however_that_is),
		TEST(a_board_reads_no_file_but_those_that_it_was_sent),
		TEST(nothing_that_is_sent_changes_how_the_board_is_joined),
		TEST(a_stored_set_counts_only_for_its_own_id),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
