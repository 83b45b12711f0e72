/* SPDX-License-Identifier: GPL-2.0 */
/* A misc device's files. A mapping is the driver's own memory, which it then keeps alive. */
#ifndef SIM_SHIM_FILES_H
#define SIM_SHIM_FILES_H

#include <fcntl.h>
#include <sys/epoll.h>

#include "sched.h"

#define PAGE_SHIFT		12
#define PAGE_SIZE		(1UL << PAGE_SHIFT)
#define PAGE_ALIGN(size)	ALIGN(size, PAGE_SIZE)

#define VM_WRITE		0x01
#define VM_MAYWRITE		0x02
#define VM_SHARED		0x04
#define VM_DONTEXPAND		0x08
#define VM_DONTDUMP		0x10
#define FMODE_READ		0x01
#define FMODE_WRITE		0x02
#define MISC_DYNAMIC_MINOR	255

typedef unsigned long vm_flags_t;
typedef unsigned int fmode_t;

struct inode;
struct page;

/* @pages is where the first page lies that was put into it. */
struct vm_area_struct {
	unsigned long vm_start;
	unsigned long vm_end;
	unsigned long vm_pgoff;
	vm_flags_t vm_flags;
	void *pages;
};

struct file {
	const struct file_operations *f_op;
	void *private_data;
	fmode_t f_mode;
	unsigned int f_flags;
};

typedef struct { wait_queue_head_t *queue; } poll_table;

struct file_operations {
	void *owner;
	int (*open)(struct inode *inode, struct file *file);
	int (*release)(struct inode *inode, struct file *file);
	ssize_t (*read)(struct file *file, char *buffer, size_t size, loff_t *offset);
	__poll_t (*poll)(struct file *file, poll_table *table);
	int (*mmap)(struct file *file, struct vm_area_struct *vma);
	long (*unlocked_ioctl)(struct file *file, unsigned int command, unsigned long argument);
	void *compat_ioctl;
};

struct miscdevice {
	int minor;
	const char *name;
	const struct file_operations *fops;
	unsigned int mode;
};

int misc_register(struct miscdevice *device);
void misc_deregister(struct miscdevice *device);
int vm_insert_page(struct vm_area_struct *vma, unsigned long address, struct page *page);
struct file *fget(unsigned int fd);
/* Close what the case's programs have left open. */
void sim_close_files(void);

#define fput(file)			((void)(file))
#define __vmalloc			kmalloc
#define vfree				kfree
#define vmalloc_to_page(address)	((struct page *)(address))
#define virt_to_head_page		vmalloc_to_page
#define page_address(page)		((void *)(page))
#define compat_ptr_ioctl		NULL
#define stream_open(inode, file)	0
#define poll_wait(file, head, table)	((table)->queue = (head))
#define copy_to_user(to, from, size)	(memcpy(to, from, size), 0)
#define copy_from_user			copy_to_user
#define get_user(to, from)		((to) = *(from), 0)

#endif
