// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store.h"
#include "util/files.h"
#include "util/waiting.h"

#define KEPT	"set"
#define STAGED	"set.new"
#define LOCK	"lock"
#define HELD	"held"
#define RETRY_US 20000

struct path {
	char s[PATH_MAX + sizeof("/" STAGED)];
};

static struct path path_of(const struct store *store, const char *name)
{
	struct path path;

	snprintf(path.s, sizeof(path.s), "%s/%s", store->folder, name);
	return path;
}

static int cannot_write(const struct store *store, struct error *err)
{
	return fail_with(err, "cannot write to %s: %s", store->folder, strerror(errno));
}

int store_of_board(struct store *store, const char *file, struct error *err)
{
	char here[PATH_MAX] = "";

	store->lock = -1;
	if (*file != '/' && !getcwd(here, sizeof(here)))
		return fail_with(err, "the folder of %s: %s", file, strerror(errno));
	if (snprintf(store->folder, PATH_MAX, "%s%s%s" STORE_SUFFIX, here, *here ? "/" : "",
		     file) >= PATH_MAX)
		return fail_with(err, "the path of %s is too long", file);
	return 0;
}

int store_of_master(struct store *store, const char *ring, struct error *err)
{
	store->lock = -1;
	return state_path(store->folder, ring, STORE_SUFFIX, err);
}

static int sync_folder(const char *path)
{
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int result = fd < 0 ? -1 : fsync(fd);

	if (fd >= 0)
		close(fd);
	return result;
}

/* A folder lasts only once its parent has been written. What fails here, fails again later. */
static void make_folder(const struct store *store)
{
	struct path path = path_of(store, ""), parent;

	for (char *slash = path.s; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(path.s, 0755))
			continue;
		parent = path;
		memcpy(parent.s + (slash - path.s), "/..", sizeof("/.."));
		sync_folder(parent.s);
	}
}

int store_lock(struct store *store, struct error *err)
{
	const struct flock whole = { .l_type = F_WRLCK };

	make_folder(store);
	store->lock = open(path_of(store, LOCK).s, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (store->lock < 0)
		return cannot_write(store, err);
	while (fcntl(store->lock, F_SETLK, &whole)) {
		if (interrupted || (errno != EAGAIN && errno != EACCES)) {
			error_set(err, "cannot lock %s: %s", store->folder,
				  interrupted ? "interrupted" : strerror(errno));
			store_unlock(store);
			return -1;
		}
		usleep(RETRY_US);
	}
	return 0;
}

void store_unlock(struct store *store)
{
	if (store->lock >= 0)
		close(store->lock);
	store->lock = -1;
}

int store_load(const struct store *store, struct bundle **bundle, struct error *err)
{
	struct path path = path_of(store, KEPT);
	size_t size;
	void *data;

	*bundle = NULL;
	if (access(path.s, F_OK) && (errno == ENOENT || errno == ENOTDIR))
		return 0;
	data = text_read_file(path.s, RECORD_BYTES_MAX, &size, err);
	if (data)
		*bundle = bundle_parse(path.s, data, size, err);
	free(data);
	return *bundle ? 0 : -1;
}

uint64_t store_stamp(const struct store *store)
{
	struct stat file;

	if (stat(path_of(store, KEPT).s, &file))
		return 0;
	/* The old file and the new exist at the same time, so they have two inodes. */
	return (file.st_ctim.tv_sec * 1000000000ULL + file.st_ctim.tv_nsec + file.st_ino) ?: 1;
}

int store_stage(const struct store *store, const struct bundle *bundle, struct error *err)
{
	make_folder(store);
	if (write_anew(path_of(store, STAGED).s, bundle->data, bundle->size))
		return cannot_write(store, err);
	return 0;
}

/* After the rename, all readers see the new one, so that is no failure any more. */
int store_commit(const struct store *store, struct error *err)
{
	if (rename(path_of(store, STAGED).s, path_of(store, KEPT).s))
		return cannot_write(store, err);
	if (sync_folder(store->folder))
		warn_of(err, "%s: %s, so a power cut may bring the old files back", store->folder,
			strerror(errno));
	return 0;
}

void store_unstage(const struct store *store)
{
	unlink(path_of(store, STAGED).s);
}

int store_clear(const struct store *store, struct error *err)
{
	return unlink(path_of(store, KEPT).s) || sync_folder(store->folder) ?
	       cannot_write(store, err) : 0;
}

int store_hold(const struct store *store, struct error *err)
{
	return write_anew(path_of(store, HELD).s, "", 0) || sync_folder(store->folder) ?
	       cannot_write(store, err) : 0;
}

bool store_is_held(const struct store *store)
{
	return !access(path_of(store, HELD).s, F_OK) || errno != ENOENT;
}

/* If this fails, the board is only held once more. */
void store_release(const struct store *store)
{
	if (!unlink(path_of(store, HELD).s))
		sync_folder(store->folder);
}
