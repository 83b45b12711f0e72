// SPDX-License-Identifier: GPL-2.0
/*
 * A log is read twice, a line at a time. The first pass finds every fault, and what kind
 * of times it has, so that nothing is decoded from a log that will be refused.
 */
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "log_line.h"
#include "util/text.h"

#define NS_PER_S	1000000000ULL
/* CANview counts microseconds in 32 bits. */
#define CANVIEW_WRAP_NS	((1ULL << 32) * 1000)
#define HOLES_TOLD	10

/**
 * struct pass - one reading
 * @log: what is read
 * @checking: this is the first
 * @deltas: each time is the distance from the last, as the first has found
 * @first_dev: of the first frame
 * @first_ns: its time
 * @last_ns: the last frame's
 * @sum_ns: the time since the first
 * @frames: of any device and kind
 * @falls: those whose time was not above the last
 * @kept: those that are decoded
 * @fd_frames: those that would be, but for their kind
 * @holes: runs of zeros
 * @canview: the times are CANview's
 * @after_error: the last frame was an error frame
 * @after_break: no frame has come since zeros or a ^C did
 * @stray_line: the first since the last frame that is none, or 0
 * @stray_fault: what is wrong with it
 */
struct pass {
	const struct canlog *log;
	bool checking;
	bool deltas;
	char first_dev[32];
	uint64_t first_ns;
	uint64_t last_ns;
	uint64_t sum_ns;
	size_t frames;
	size_t falls;
	size_t kept;
	size_t fd_frames;
	size_t holes;
	bool canview;
	bool after_error;
	bool after_break;
	unsigned int stray_line;
	const char *stray_fault;
};

/* Time never runs back: it stands while frames are out of order, and goes on after a step. */
static uint64_t rebase(struct pass *p, uint64_t ns)
{
	if (ns == CANLOG_NO_TIME)
		return ns;
	if (p->last_ns == CANLOG_NO_TIME)
		p->last_ns = ns;
	if (p->deltas)
		p->sum_ns += ns;
	else if (ns >= p->last_ns)
		p->sum_ns += ns - p->last_ns;
	else if (p->canview && p->last_ns - ns > CANVIEW_WRAP_NS / 2)
		p->sum_ns += ns + CANVIEW_WRAP_NS - p->last_ns;
	else if (p->last_ns - ns < NS_PER_S)
		ns = p->last_ns;
	p->last_ns = ns;
	return p->sum_ns;
}

static void leave_out(struct pass *p, const char *where, struct error *err)
{
	if (p->checking && p->stray_line)
		warn_of(err, "%s:%u: %s; what stands %s is left out", p->log->name, p->stray_line,
			p->stray_fault, where);
	p->stray_line = 0;
}

static int take_frame(struct pass *p, struct log_line *line, struct error *err)
{
	const struct canlog *log = p->log;

	if (p->stray_line && p->frames && !p->after_break)
		return fail_with(err, "%s:%u: %s", log->name, p->stray_line, p->stray_fault);
	leave_out(p, p->frames ? "at this break" : "above the frames", err);
	if (!p->frames++) {
		snprintf(p->first_dev, sizeof(p->first_dev), "%s", line->dev);
		p->first_ns = line->entry.ns;
	}
	if (!log->dev && strcasecmp(line->dev, p->first_dev) != 0)
		return fail_with(err,
				 "%s:%u: the log has both %s and %s: name the device to decode",
				 log->name, line->entry.line, p->first_dev, line->dev);
	p->after_break = false;
	p->after_error = line->entry.frame.can_id & CAN_ERR_FLAG;
	p->canview |= line->canview;
	if (p->checking) {
		p->falls += p->frames > 1 && line->entry.ns <= p->last_ns;
		p->last_ns = line->entry.ns;
	} else {
		line->entry.ns = rebase(p, line->entry.ns);
	}
	if (log->dev && strcasecmp(line->dev, log->dev) != 0)
		return 0;
	p->fd_frames += line->fd;
	p->kept += !line->fd;
	if (!line->fd && !p->checking)
		log->take(log->context, &line->entry);
	return 0;
}

static int take_line(struct pass *p, struct text_lines *lines, struct error *err)
{
	struct log_line line = { .entry.line = lines->number };
	const char *name = p->log->name, *fault;
	char *text = lines->line;
	bool may_be_cut;

	/* A terminal echoes Ctrl-C wherever it has got to, and more frames may follow. */
	if (!strncmp(text, "^C", 2)) {
		text += 2;
		p->after_break = true;
		if (p->checking)
			warn_of(err, "%s:%u: ^C is left out", name, lines->number);
	}
	if (log_line_is_remark(text, p->after_error))
		return 0;
	fault = log_line_read(&line, text);
	may_be_cut = !fault && line.uncounted && line.entry.frame.len < CAN_MAX_DLEN;
	if (may_be_cut && !lines->end)
		fault = "the frame may be cut short";
	if (may_be_cut && lines->end == EOF && p->checking && p->frames)
		warn_of(err, "%s:%u: the line has no end, so its frame may be cut short", name,
			lines->number);
	if (fault && !p->stray_line) {
		p->stray_line = lines->number;
		p->stray_fault = fault;
	}
	return fault ? 0 : take_frame(p, &line, err);
}

static int read_all(struct pass *p, FILE *file, size_t frames_max, struct error *err)
{
	struct text_lines lines;
	int result = 0;

	text_lines_open(&lines, file);
	while (p->frames < frames_max && text_lines_next(&lines)) {
		result = take_line(p, &lines, err);
		if (result)
			break;
		p->after_break |= !lines.end;
		if (!lines.end && p->checking && p->frames && p->holes++ < HOLES_TOLD)
			warn_of(err, "%s:%u: zeros, as after a power cut: frames may be missing",
				p->log->name, lines.number);
	}
	if (!result && ferror(file))
		result = fail_with(err, "%s: %s", p->log->name, strerror(errno));
	text_lines_close(&lines);
	return result;
}

static int check_found(const struct pass *p, struct error *err)
{
	const struct canlog *log = p->log;

	if (p->kept)
		return 0;
	if (!p->frames && p->stray_line)
		return fail_with(err, "%s:%u: %s", log->name, p->stray_line, p->stray_fault);
	if (log->dev && p->frames && !p->fd_frames)
		return fail_with(err, "%s: no frame is of %s; the first is of %s", log->name,
				 log->dev, p->first_dev);
	return fail_with(err, "%s: the log has no classical CAN frame", log->name);
}

int canlog_play_file(const struct canlog *log, FILE *file, struct error *err)
{
	struct pass first = { .log = log, .checking = true };
	struct pass second = { .log = log, .last_ns = CANLOG_NO_TIME };

	if (read_all(&first, file, SIZE_MAX, err) || check_found(&first, err))
		return -1;
	leave_out(&first, "below the frames", err);
	if (first.fd_frames)
		warn_of(err, "%zu CAN FD frames are left out", first.fd_frames);
	/* candump -td gives the distances between frames: those begin at 0 and often fall. */
	second.deltas = !first.canview && !first.first_ns && 4 * first.falls >= first.frames;
	/* It may still be growing. */
	return read_all(&second, file, first.frames, err);
}

/* A pipe cannot be read twice. */
static FILE *spool(FILE *pipe)
{
	FILE *copy = tmpfile();
	char block[BUFSIZ];
	size_t size;
	int number;

	while (copy && (size = fread(block, 1, sizeof(block), pipe)) &&
	       fwrite(block, 1, size, copy) == size)
		;
	if (copy && (ferror(pipe) || ferror(copy) || fflush(copy))) {
		number = errno;
		fclose(copy);
		errno = number;
		return NULL;
	}
	return copy;
}

int canlog_play(const struct canlog *log, struct error *err)
{
	FILE *file = fopen(log->name, "rbe");
	FILE *seekable = file && fseek(file, 0, SEEK_SET) ? spool(file) : file;
	int result = seekable ? canlog_play_file(log, seekable, err) :
				fail_with(err, "%s: %s", log->name, strerror(errno));

	if (seekable && seekable != file)
		fclose(seekable);
	if (file)
		fclose(file);
	return result;
}
