// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "disk.h"
#include "record/folder.h"
#include "record/lines.h"

#define FILES_MAX 256

struct disk disk;

/* Files only grow, and each stays open here so that no other gets its inode. */
struct file {
	int fd;
	ino_t inode;
	off_t synced;
	char synced_name[NAME_BYTES];
};

static struct file files[FILES_MAX];
static size_t file_count;
static bool folder_is_synced;
static bool observing;

/* A loop must run to its end. */
#define for_each_name(path, entry) \
	for (struct walk entry = { .dir = opendir(path) }; next_name(&(entry));)

struct walk {
	DIR *dir;
	const char *name;
};

static bool next_name(struct walk *walk)
{
	struct dirent *entry;

	while (walk->dir && (entry = readdir(walk->dir))) {
		walk->name = entry->d_name;
		if (*walk->name != '.')
			return true;
	}
	if (walk->dir)
		closedir(walk->dir);
	return false;
}

static struct file *file_of(const struct walk *entry)
{
	struct stat status;

	assert_return_code(fstatat(dirfd(entry->dir), entry->name, &status, 0), errno);
	for (size_t i = 0; i < file_count; i++)
		if (files[i].inode == status.st_ino)
			return &files[i];
	assert_true(file_count < FILES_MAX);
	files[file_count] = (struct file){
		.fd = openat(dirfd(entry->dir), entry->name, O_RDONLY), .inode = status.st_ino
	};
	return &files[file_count++];
}

static void observe(void)
{
	if (!disk.observer)
		return;
	observing = true;
	disk.observer();
	observing = false;
}

uint64_t folder_bytes(const char *path)
{
	uint64_t bytes = 0;
	struct stat status;

	for_each_name(path, entry)
		bytes += fstatat(dirfd(entry.dir), entry.name, &status, 0) ? 0 :
			 disk_bytes(status.st_size);
	return bytes;
}

ssize_t __wrap_write(int fd, const void *data, size_t size)
{
	ssize_t written;

	if (observing)
		return __real_write(fd, data, size);
	for (disk.waiting = disk.stuck; disk.stuck;)
		usleep(1000);
	if (disk.capacity)
		size = MIN(size, disk.capacity - MIN(disk.capacity, folder_bytes(disk.path)));
	errno = ENOSPC;
	written = size ? __real_write(fd, data, size) : -1;
	if (written > 0)
		observe();
	return written;
}

static void note_sync(const struct stat *synced)
{
	struct stat folder;

	stat(disk.path, &folder);
	folder_is_synced |= S_ISDIR(synced->st_mode) && synced->st_ino != folder.st_ino;
	for (size_t i = 0; i < file_count && synced->st_ino == folder.st_ino; i++)
		*files[i].synced_name = '\0';
	for_each_name(disk.path, entry) {
		struct file *file = file_of(&entry);

		if (synced->st_ino == folder.st_ino)
			snprintf(file->synced_name, NAME_BYTES, "%.63s", entry.name);
		else if (synced->st_ino == file->inode)
			file->synced = synced->st_size;
	}
}

int __wrap_fsync(int fd)
{
	struct stat status;

	if (observing)
		return 0;
	fstat(fd, &status);
	if (S_ISREG(status.st_mode) && disk.bad_syncs) {
		disk.bad_syncs--;
		errno = EIO;
		return -1;
	}
	if (!disk.observer)
		return 0;
	observe();
	note_sync(&status);
	observe();
	return 0;
}

void put_file(const char *folder, const char *name, const void *data, size_t size)
{
	char path[512];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	file = checked(fopen(path, "w"));
	fwrite(data, 1, size, file);
	fclose(file);
}

static void copy_file(const struct file *file, const char *name, enum leftover leftover)
{
	off_t size = leftover < LEFT_ZEROS ? file->synced : lseek(file->fd, 0, SEEK_END);
	char *data = checked(malloc(size + 1));

	assert_int_equal(pread(file->fd, data, size, 0), size);
	memset(data + file->synced, 0, (size - file->synced) / (leftover == LEFT_TAIL ? 2 : 1));
	put_file(disk.copy, name, data, size);
	free(data);
}

void disk_cut_power(enum leftover leftover)
{
	empty_folder(disk.copy);
	for (size_t i = 0; i < file_count && leftover == LEFT_NOTHING && folder_is_synced; i++)
		if (*files[i].synced_name)
			copy_file(&files[i], files[i].synced_name, leftover);
	if (leftover != LEFT_NOTHING)
		for_each_name(disk.path, entry)
			copy_file(file_of(&entry), entry.name, leftover);
}

void empty_folder(const char *path)
{
	for_each_name(path, entry)
		unlinkat(dirfd(entry.dir), entry.name, 0);
}

int disk_setup(void **state __maybe_unused)
{
	char top[] = "/tmp/ringbus-disk-XXXXXX";

	checked(mkdtemp(top));
	disk = (struct disk){};
	folder_is_synced = false;
	snprintf(disk.path, sizeof(disk.path), "%s/log", top);
	snprintf(disk.copy, sizeof(disk.copy), "%s/copy", top);
	return mkdir(disk.copy, 0700);
}

int disk_teardown(void **state __maybe_unused)
{
	observing = false;
	while (file_count)
		close(files[--file_count].fd);
	empty_folder(disk.path);
	empty_folder(disk.copy);
	rmdir(disk.path);
	rmdir(disk.copy);
	*strrchr(disk.path, '/') = '\0';
	return rmdir(disk.path);
}
