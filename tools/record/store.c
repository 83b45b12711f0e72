// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lines.h"
#include "store.h"
#include "util/files.h"

/* "ringctl log" reads them all. */
#define EVENTS_BYTES_MAX	(16 << 20)
#define EVENT_FILES		8
/* Of the size, this part is left to the folder itself. */
#define FOLDER_PART		32
#define UNFINISHED		"stop.unfinished"
/* Process data is for those who may open the misc device. */
#define FILE_MODE		0640
#define FOLDER_MODE		0750

static uint64_t file_limit(const struct store *store)
{
	return disk_bytes(store->shares[FILE_EVENTS] / EVENT_FILES);
}

/* Remove the oldest until @bytes more fit into the share. Sets *@last to the highest number. */
static int make_room(struct store *store, enum file_kind kind, uint64_t bytes, unsigned int *last)
{
	struct listing files;
	int number = folder_list(store->folder, kind, &files);

	for (size_t i = 0; i < files.count; i++) {
		bytes += files.all[i].bytes;
		*last = MAX(*last, files.all[i].number);
	}
	for (size_t i = 0; i < files.count && bytes > store->shares[kind] && !number; i++) {
		if (unlinkat(store->folder, files.all[i].name, 0) && errno != ENOENT)
			number = errno;
		bytes -= files.all[i].bytes;
	}
	free(files.all);
	return number;
}

/* Whatever fills the disk would take all that is given up, so the latest files stay. */
static bool give_way(struct store *store, enum file_kind kind, int number)
{
	struct listing files;
	bool gave;

	if (number != ENOSPC && number != EDQUOT)
		return false;
	folder_list(store->folder, kind, &files);
	gave = files.count > (kind == FILE_STOP ? 1 : 2) &&
	       !unlinkat(store->folder, files.all->name, 0);
	free(files.all);
	return gave;
}

static int create(const struct store *store, const char *name)
{
	return openat(store->folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
}

/* What follows damage may have reached the disk ahead of what was lost, so it does not count. */
static bool recall_from(struct store *store, const char *name)
{
	size_t size = 0;
	char *data = read_rest(store->folder, name, 0, &size);
	struct lines lines = { .at = data, .end = data ? data + size : NULL };
	json_object *line = lines_next(&lines);
	bool has_heading = is_heading(line) && !lines.damaged;

	if (has_heading)
		heading_cursors(line, store->cursors);
	for (; has_heading && line && !lines.damaged; line = lines_next(&lines)) {
		cursors_advance(store->cursors, line);
		json_object_put(line);
	}
	json_object_put(line);
	free(data);
	return has_heading;
}

static int recall(struct store *store)
{
	struct listing files;
	int number = folder_list(store->folder, FILE_EVENTS, &files);

	for (size_t i = files.count; i-- && !recall_from(store, files.all[i].name);)
		;
	free(files.all);
	return number;
}

static int open_folder(struct store *store)
{
	bool is_new = !mkdir(store->path, FOLDER_MODE);
	int number, parent;

	if (!is_new && errno != EEXIST)
		return errno;
	store->folder = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (store->folder < 0 || flock(store->folder, LOCK_EX | LOCK_NB) ||
	    faccessat(store->folder, ".", W_OK, AT_EACCESS))
		return errno;
	if (!is_new)
		return 0;
	parent = openat(store->folder, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (parent < 0)
		return errno;
	number = fsync(parent) ? errno : 0;
	close(parent);
	return number;
}

int store_open(struct store *store, const char *path, uint64_t size, const char *boot,
	       struct error *err)
{
	int number;

	*store = (struct store){ .path = path, .boot = boot, .folder = -1, .file = -1 };
	store->shares[FILE_EVENTS] = MIN(size / 4, EVENTS_BYTES_MAX);
	store->shares[FILE_STOP] = size - store->shares[FILE_EVENTS] - size / FOLDER_PART;
	number = open_folder(store);
	if (number == EWOULDBLOCK)
		return fail_with(err, "another 'ringctl record' writes to %s: end it, or give this "
				 "one another --dir", path);
	if (!number)
		unlinkat(store->folder, UNFINISHED, 0);
	number = number ?: recall(store) ?: make_room(store, FILE_STOP, 0, &(unsigned int){ 0 });
	return number ? fail_with(err, "cannot record in %s: %s", path, strerror(number)) : 0;
}

static void end_file(struct store *store)
{
	char name[NAME_BYTES];

	if (store->file < 0)
		return;
	close(store->file);
	store->file = -1;
	if (store->bytes)
		return;
	snprintf(name, sizeof(name), EVENTS_NAME, store->number--);
	unlinkat(store->folder, name, 0);
}

void store_close(struct store *store)
{
	end_file(store);
	if (store->folder >= 0)
		close(store->folder);
}

/* No file is taken up again, so nothing is ever written after a torn line. */
static int begin_file(struct store *store)
{
	int number = make_room(store, FILE_EVENTS, file_limit(store), &store->number);
	char name[NAME_BYTES];

	if (number)
		return number;
	snprintf(name, sizeof(name), EVENTS_NAME, store->number + 1);
	store->file = create(store, name);
	if (store->file < 0)
		return errno;
	store->number++;
	store->bytes = 0;
	return fsync(store->folder) ? errno : 0;
}

static const char *line_of(json_object *obj)
{
	const int style = JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE;

	return checked((void *)json_object_to_json_string_ext(obj, style));
}

static bool fits(const struct store *store, uint64_t bytes, json_object *entry)
{
	return store->bytes + bytes + strlen(line_of(entry)) < file_limit(store);
}

/* Write one entry, and as many more as the file has room for. Sets *@count to their number. */
static int append(struct store *store, json_object *const *entries, size_t *count)
{
	size_t size, taken = 0;
	char *text;
	FILE *lines = checked(open_memstream(&text, &size));
	int number;

	if (!store->bytes) {
		json_object *heading = heading_new(store->boot, store->cursors);

		fprintf(lines, "%s\n", line_of(heading));
		json_object_put(heading);
	}
	do
		fprintf(lines, "%s\n", line_of(entries[taken++]));
	while (taken < *count && fits(store, ftell(lines), entries[taken]));
	number = fclose(lines) ? ENOMEM : write_through(store->file, text, size);
	free(text);
	if (number)
		return number;
	store->bytes += size;
	*count = taken;
	for (size_t i = 0; i < taken; i++)
		cursors_advance(store->cursors, entries[i]);
	return 0;
}

/* Somebody may have tidied the folder up. */
static bool is_unlinked(int fd)
{
	struct stat status;

	return !fstat(fd, &status) && !status.st_nlink;
}

size_t store_events(struct store *store, json_object *const *entries, size_t count,
		    struct error *err)
{
	size_t done = 0;

	while (done < count) {
		size_t part = count - done;
		int number;

		if (!fits(store, 0, entries[done]) || is_unlinked(store->file))
			end_file(store);
		number = (store->file < 0 ? begin_file(store) : 0) ?:
			 append(store, entries + done, &part);
		if (!number) {
			done += part;
			continue;
		}
		end_file(store);
		if (give_way(store, FILE_STOP, number) || give_way(store, FILE_EVENTS, number))
			continue;
		error_set(err, "cannot write to %s: %s", store->path, strerror(number));
		break;
	}
	return done;
}

static int write_stop(struct store *store, const char *csv, size_t size, const char *name)
{
	int number, fd = create(store, UNFINISHED);

	if (fd < 0)
		return errno;
	number = write_through(fd, csv, size);
	close(fd);
	if (!number && (renameat(store->folder, UNFINISHED, store->folder, name) ||
			fsync(store->folder)))
		number = errno;
	if (number)
		unlinkat(store->folder, UNFINISHED, 0);
	return number;
}

int store_stop(struct store *store, int64_t time_us, const char *csv, size_t size, char *name,
	       struct error *err)
{
	unsigned int last = 0;
	int number = disk_bytes(size) > store->shares[FILE_STOP] ? EFBIG :
		     make_room(store, FILE_STOP, disk_bytes(size), &last);

	snprintf(name, NAME_BYTES, STOP_NAME, last + 1, day_text("%Y%m%d-%H%M%S", time_us).s);
	if (!number) {
		do
			number = write_stop(store, csv, size, name);
		while (give_way(store, FILE_STOP, number));
	}
	return number ? fail_with(err, "cannot write to %s: %s", store->path, strerror(number)) : 0;
}
