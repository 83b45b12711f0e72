// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "array.h"
#include "files.h"
#include "pool.h"

static __thread struct file_set *in_use;

void file_set_add(struct file_set *set, const char *name, const void *data, size_t size)
{
	*array_push(set->pool, set->all, set->count) = (struct file){
		pool_format(set->pool, "%s", name), pool_copy(set->pool, data, size, 1), size
	};
}

const struct file *file_set_find(const struct file_set *set, const char *name)
{
	for (size_t i = 0; set && i < set->count; i++)
		if (!strcmp(set->all[i].name, name))
			return &set->all[i];
	return NULL;
}

void file_set_use(struct file_set *set)
{
	in_use = set;
}

static bool is_closed(void)
{
	return in_use && !in_use->folder;
}

static const char *on_disk(const char *path)
{
	return in_use && *path != '/' ? pool_format(in_use->pool, "%s/%s", in_use->folder, path) :
					path;
}

/* It has read up to a byte more than @limit. */
static void *read_disk(const char *path, size_t limit, size_t *size, struct error *err)
{
	FILE *file = fopen(on_disk(path), "rbe");
	size_t room = 0;
	char *data = NULL;

	while (file && *size == room && room <= limit) {
		room = room < limit / 2 ? 2 * room + 4096 : limit + 1;
		data = checked(realloc(data, room));
		*size += fread(data + *size, 1, room - *size, file);
	}
	if (!file || ferror(file)) {
		error_set(err, "%s: %s", path, strerror(errno));
		free(data);
		data = NULL;
	}
	if (file)
		fclose(file);
	return data;
}

void *text_read_file(const char *path, size_t limit, size_t *size, struct error *err)
{
	const struct file *known = file_set_find(in_use, path);
	void *data = NULL;

	*size = known ? known->size : 0;
	if (known)
		data = memcpy(checked(malloc(*size + 1)), known->data, *size);
	else if (is_closed())
		error_set(err, "%s is not among the files that were sent", path);
	else
		data = read_disk(path, limit, size, err);
	if (*size > limit) {
		error_set(err, "%s: larger than the limit of %zu MiB", path, limit >> 20);
		free(data);
		return NULL;
	}
	if (data && in_use && !known)
		file_set_add(in_use, path, data, *size);
	return data;
}

mode_t file_kind(const char *path)
{
	struct stat status;

	if (file_set_find(in_use, path))
		return S_IFREG;
	return is_closed() || stat(on_disk(path), &status) ? 0 : status.st_mode & S_IFMT;
}

static const char *find_in_set(struct pool *pool, const char *path)
{
	const char *found = path;
	int len = (int)strlen(path);

	for (size_t i = 0; i < in_use->count; i++) {
		const char *name = in_use->all[i].name;

		if (strncasecmp(name, path, len) != 0 || (name[len] && name[len] != '/'))
			continue;
		if (!strncmp(name, path, len))
			return path;
		found = pool_format(pool, "%.*s", len, name);
	}
	return found;
}

const char *file_in_any_case(struct pool *pool, const char *folder, const char *name)
{
	const char *path = pool_format(pool, "%s/%s", folder, name);
	const struct dirent *entry;
	DIR *dir;

	if (is_closed())
		return find_in_set(pool, path);
	dir = file_kind(path) ? NULL : opendir(on_disk(folder));
	if (!dir)
		return path;
	while ((entry = readdir(dir)))
		if (!strcasecmp(entry->d_name, name))
			path = pool_format(pool, "%s/%s", folder, entry->d_name);
	closedir(dir);
	return path;
}

int state_path(char *path, const char *name, const char *suffix, struct error *err)
{
	const char *base = getenv("RINGBUS_STATE_DIR"), *below = "";

	if (!base && geteuid()) {
		base = getenv("XDG_STATE_HOME");
		below = base ? "/ringbus" : "/.local/state/ringbus";
		base = base ?: getenv("HOME");
	}
	if (snprintf(path, PATH_MAX, "%s%s/%s%s", base ?: "/var/lib/ringbus", base ? below : "",
		     name, suffix) >= PATH_MAX)
		return fail_with(err, "the name of the state folder is too long");
	return 0;
}

int write_through(int fd, const char *data, size_t size)
{
	while (size) {
		ssize_t written = write(fd, data, size);

		if (written < 0)
			return errno;
		data += written;
		size -= written;
	}
	return fsync(fd) ? errno : 0;
}

/* O_EXCL follows no symbolic link. */
int write_anew(const char *path, const char *data, size_t size)
{
	int fd, number;

	unlink(path);
	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
	if (fd < 0)
		return errno;
	number = write_through(fd, data, size);
	close(fd);
	if (number)
		unlink(path);
	errno = number;
	return number;
}
