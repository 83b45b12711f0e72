// SPDX-License-Identifier: GPL-2.0
/* The system calls by which a program uses the one misc device. */
#include "kernel.h"
#include "syscalls.h"

#define FILES_MAX 1024

static struct open_file {
	struct sim_host *host;
	struct file file;
} files[FILES_MAX];

static const struct file_operations *fops;

int misc_register(struct miscdevice *device)
{
	fops = device->fops;
	return 0;
}

void misc_deregister(struct miscdevice *device)
{
}

static long result_of(long result)
{
	if (result >= 0)
		return result;
	errno = result == -ERESTARTSYS ? EINTR : -result;
	return -1;
}

int sim_open(const char *path, int flags)
{
	int fd = 0, err;

	while (files[fd].host)
		sim_assert(++fd < FILES_MAX);
	files[fd].file = (struct file){
		.f_op = fops,
		.f_mode = (flags & O_ACCMODE) + 1,
		.f_flags = flags,
	};
	err = fops->open(NULL, &files[fd].file);
	files[fd].host = err ? NULL : sim_host;
	return result_of(err ?: fd);
}

struct file *fget(unsigned int fd)
{
	return fd < FILES_MAX && files[fd].host ? &files[fd].file : NULL;
}

int sim_close(int fd)
{
	sim_on(files[fd].host, fops->release(NULL, &files[fd].file));
	files[fd].host = NULL;
	return 0;
}

void sim_close_files(void)
{
	for (int fd = 0; fd < FILES_MAX; fd++)
		if (files[fd].host)
			sim_close(fd);
}

int sim_ioctl(int fd, unsigned long command, void *argument)
{
	current->nsproxy->net_ns = &files[fd].host->net;
	return result_of(sim_on(files[fd].host, fops->unlocked_ioctl(&files[fd].file, command,
								     (unsigned long)argument)));
}

ssize_t sim_read(int fd, void *buffer, size_t size)
{
	return result_of(sim_on(files[fd].host, fops->read(&files[fd].file, buffer, size, NULL)));
}

int sim_poll(struct pollfd *fds, nfds_t count, int timeout_ms)
{
	u64 until_ns = sim_now + timeout_ms * MS;
	poll_table table;

	sim_assert(count == 1 && timeout_ms >= 0);
	for (;;) {
		fds->revents = fops->poll(&files[fds->fd].file, &table);
		if (fds->revents || sim_now >= until_ns)
			return !!fds->revents;
		sim_wait_on(table.queue, until_ns);
	}
}

int vm_insert_page(struct vm_area_struct *vma, unsigned long address, struct page *page)
{
	vma->pages = vma->pages ?: page;
	sim_assert((void *)page == vma->pages + address);
	return 0;
}

void *sim_mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset)
{
	struct vm_area_struct vma = {
		.vm_end = PAGE_ALIGN(size),
		.vm_pgoff = offset >> PAGE_SHIFT,
		.vm_flags = (protection & PROT_WRITE ? VM_WRITE : 0) |
			    (flags & MAP_SHARED ? VM_SHARED : 0),
	};

	return result_of(fops->mmap(&files[fd].file, &vma)) ? MAP_FAILED : vma.pages;
}

unsigned int sim_if_nametoindex(const char *name)
{
	const struct net_device *dev = __dev_get_by_name(&sim_host->net, name);

	return dev ? dev->ifindex : 0;
}

int sim_clock_gettime(clockid_t clock, struct timespec *time)
{
	u64 ns;

	sim_assert(sim_host);
	if (clock == CLOCK_MONOTONIC)
		ns = ktime_get_ns();
	else
		ns = clock == CLOCK_TAI ? ktime_get_clocktai_ns() : ktime_get_raw_ns();
	*time = (struct timespec){ ns / SECOND, ns % SECOND };
	return 0;
}
