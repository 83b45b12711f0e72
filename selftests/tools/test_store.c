// SPDX-License-Identifier: GPL-2.0
/*
 * Sets of files, and their store under power cuts. The calls that change the disk are wrapped. A
 * cut loses the bytes, and may lose the new names, that no fsync() has made to last.
 */
#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "apply/machine/store.h"
#include "lib/unit.h"
#include "util/pool.h"

#define WRITE_MAX 16
#define TEST(name) cmocka_unit_test_setup_teardown(name, enter_folder, leave_folder)

/**
 * struct disk - what has become of the calls so far
 * @calls: counted
 * @cut_at: this one and all after it do nothing; 0 for none
 * @unsynced: a file has bytes that are only in memory
 * @renamed: it has its last name
 * @name_unsynced: but only in memory
 * @folder_unsynced: the same of its folder
 */
static struct disk {
	unsigned int calls;
	unsigned int cut_at;
	bool unsynced;
	bool renamed;
	bool name_unsynced;
	bool folder_unsynced;
} disk;

static char folder[64];
static struct error err;

static bool is_cut(void)
{
	errno = EIO;
	return disk.cut_at && ++disk.calls >= disk.cut_at;
}

typeof(mkdir) __real_mkdir, __wrap_mkdir;
typeof(write) __real_write, __wrap_write;
typeof(fsync) __real_fsync, __wrap_fsync;
typeof(rename) __real_rename, __wrap_rename;
typeof(unlink) __real_unlink, __wrap_unlink;

int __wrap_mkdir(const char *path, mode_t mode)
{
	int result = is_cut() ? -1 : __real_mkdir(path, mode);

	disk.folder_unsynced |= !result;
	return result;
}

ssize_t __wrap_write(int fd, const void *data, size_t size)
{
	if (is_cut())
		return -1;
	disk.unsynced = true;
	return __real_write(fd, data, size < WRITE_MAX ? size : WRITE_MAX);
}

int __wrap_fsync(int fd)
{
	struct stat synced, top;

	if (is_cut() || fstat(fd, &synced) || stat(folder, &top))
		return -1;
	if (!S_ISDIR(synced.st_mode))
		disk.unsynced = false;
	else if (synced.st_ino == top.st_ino)
		disk.folder_unsynced = false;
	else
		disk.name_unsynced = false;
	return 0;
}

int __wrap_rename(const char *from, const char *to)
{
	if (is_cut())
		return -1;
	disk.renamed = true;
	disk.name_unsynced = true;
	return __real_rename(from, to);
}

int __wrap_unlink(const char *path)
{
	return is_cut() ? -1 : __real_unlink(path);
}

static int remove_one(const char *path, const struct stat *status __maybe_unused,
		      int kind __maybe_unused, struct FTW *at __maybe_unused)
{
	return remove(path);
}

static int remove_all(const char *path)
{
	return nftw(path, remove_one, 4, FTW_DEPTH | FTW_PHYS);
}

static int enter_folder(void **state __maybe_unused)
{
	snprintf(folder, sizeof(folder), "/tmp/ringbus-store.XXXXXX");
	disk = (struct disk){};
	return !mkdtemp(folder) || chdir(folder);
}

static int leave_folder(void **state __maybe_unused)
{
	return chdir("/") || remove_all(folder);
}

static struct bundle *set_of(const char *text)
{
	struct file all[] = { { "x.conf", text, strlen(text) }, { "../a b.eds", "\0\n\xff", 3 } };

	return bundle_make(3, &(struct file_set){ .count = ARRAY_SIZE(all), .all = all }, &err);
}

static int save(const struct store *store, const struct bundle *set)
{
	return store_stage(store, set, &err) ?: store_commit(store, &err);
}

static uint64_t stored(const struct store *store)
{
	struct bundle *set;
	uint64_t digest;

	assert_int_equal(store_load(store, &set, &err), 0);
	digest = digest_of(set);
	bundle_free(set);
	return digest;
}

static void lose_power(bool loses_names, bool had_set)
{
	if (disk.unsynced)
		assert_int_equal(truncate(disk.renamed ? "n.files/set" : "n.files/set.new", 0), 0);
	if (loses_names && disk.name_unsynced)
		assert_int_equal(had_set ? __real_rename("old", "n.files/set") :
					   __real_unlink("n.files/set"), 0);
	if (loses_names && disk.folder_unsynced)
		remove_all("n.files");
	disk = (struct disk){};
}

/* Returns whether the cut came only after the last call. */
static bool cut(unsigned int at, bool loses_names, const struct bundle *old,
		const struct bundle *new)
{
	struct store store;
	bool whole;

	remove_all("n.files");
	remove("old");
	assert_int_equal(store_of_board(&store, "n", &err), 0);
	assert_false(old && (save(&store, old) || link("n.files/set", "old")));
	disk = (struct disk){ .cut_at = at };
	save(&store, new);
	whole = disk.calls < at;
	lose_power(loses_names, old);
	assert_true(stored(&store) == new->digest || (!whole && stored(&store) == digest_of(old)));
	assert_int_equal(save(&store, new), 0);
	assert_true(stored(&store) == new->digest);
	return whole;
}

UNIT_TEST(a_power_cut_at_any_call_leaves_the_old_set_or_the_new)
{
	struct bundle *old = set_of("old"), *new = set_of("the new one, in several writes");

	for (int how = 0; how < 4; how++) {
		unsigned int at = 1;

		while (!cut(at, how & 1, how & 2 ? old : NULL, new))
			at++;
		assert_true(at > new->size / WRITE_MAX + 3);
	}
	bundle_free(old);
	bundle_free(new);
}

UNIT_TEST(no_link_in_the_folder_is_written_through)
{
	struct bundle *set = set_of("text");
	struct store store;

	assert_false(store_of_board(&store, "n", &err) || mkdir("n.files", 0755) ||
		     symlink("../outside", "n.files/set") ||
		     symlink("../outside", "n.files/lock") ||
		     symlink("../outside", "n.files/set.new"));
	assert_int_equal(store_lock(&store, &err), -1);
	assert_int_equal(save(&store, set), 0);
	assert_true(stored(&store) == set->digest);
	assert_int_equal(access("outside", F_OK), -1);
	bundle_free(set);
}

UNIT_TEST(format_1_opens_and_a_later_one_is_named)
{
	static const char text[] = "ringbus-files 1\nid 3\nfile 4 x.conf\ntext\n"
				   "file 3 ../a b.eds\n\0\n\xff\nend 1c3434c842f2d225\n";
	struct bundle *set = bundle_parse("set", text, sizeof(text) - 1, &err);

	assert_non_null(set);
	assert_int_equal(set->id, 3);
	assert_int_equal(set->files.count, 2);
	assert_int_equal(file_set_find(&set->files, "../a b.eds")->size, 3);
	assert_memory_equal(set->files.all[1].data, "\0\n\xff", 3);
	bundle_free(set);
	assert_null(bundle_parse("set", "ringbus-files 2\n", 16, &err));
	assert_non_null(strstr(err.text, "format 2 needs a later ringctl"));
}

UNIT_TEST(a_set_with_any_bit_changed_or_its_end_cut_off_is_refused)
{
	struct bundle *set = set_of("text");
	char copy[256];

	for (size_t bit = 0; bit < 8 * set->size; bit++) {
		memcpy(copy, set->data, set->size);
		assert_null(bundle_parse("set", copy, bit / 8, &err));
		copy[bit / 8] ^= 1 << bit % 8;
		assert_null(bundle_parse("set", copy, set->size, &err));
	}
	bundle_free(set);
}

UNIT_TEST(sizes_and_counts_are_bounded)
{
	struct file_set files = { .pool = pool_new() };
	struct file huge = { "x", pool_alloc(files.pool, SET_BYTES_MAX, 1), SET_BYTES_MAX };

	assert_null(bundle_make(3, &(struct file_set){ .count = 1, .all = &huge }, &err));
	assert_non_null(strstr(err.text, "more than 16 MiB"));
	for (int i = 0; i <= BUNDLE_FILES_MAX; i++)
		file_set_add(&files, pool_format(files.pool, "%d", i), "", 0);
	assert_null(bundle_make(3, &files, &err));
	assert_non_null(strstr(err.text, "513 files"));
	pool_free(files.pool);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_power_cut_at_any_call_leaves_the_old_set_or_the_new),
		TEST(no_link_in_the_folder_is_written_through),
		TEST(format_1_opens_and_a_later_one_is_named),
		TEST(a_set_with_any_bit_changed_or_its_end_cut_off_is_refused),
		TEST(sizes_and_counts_are_bounded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
