// SPDX-License-Identifier: GPL-2.0
/*
 * The misc device behind the process image. All applications of a node share
 * its inbox, which they cannot write. Each has an outbox of its own for every
 * slot that it claims, so it can spoil no other's data.
 */
#include <linux/file.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/poll.h>
#include <linux/rtnetlink.h>
#include <linux/vmalloc.h>

#include "core/image.h"
#include "core/node.h"
#include "core/source.h"

/* Guards the links between files, images and nodes. Nests inside RTNL and op_lock. */
static DEFINE_MUTEX(image_mutex);

/**
 * struct client - an open file
 * @image: NULL until attached, then constant
 * @writes: it is open for that, and so may be an application
 * @watches: it has mapped the tape; guarded by image_mutex
 * @ticks: the image's count when the file was last read
 * @committer: its part in the cycles
 * @contact: of its station; guarded by the node's lock
 * @outboxes: by slot; guarded by image_mutex
 */
struct client {
	struct ringbus_image *image;
	bool writes;
	bool watches;
	unsigned int ticks;
	struct ringbus_committer committer;
	struct ringbus_contact contact;
	struct ringbus_commit_outbox *outboxes[1 + RINGBUS_ID_MAX];
};

static_assert((1 + RINGBUS_ID_MAX) * sizeof(struct ringbus_inbox_slot) <= RINGBUS_TAPE_OFFSET);

/* Keep the length and cycle number, so that the record reads as zeros. */
void ringbus_inbox_invalidate(struct ringbus_inbox_slot *slot)
{
	const struct ringbus_image_record *last = ringbus_inbox_latest(slot);
	struct ringbus_image_record *next;

	if (!last->flags)
		return;
	next = ringbus_inbox_begin(slot, last->serial);
	next->since = last->serial;
	next->flags = 0;
	next->len = min_t(u16, last->len, RINGBUS_RECORD_MAX);
	memset(next->data, 0, next->len);
	ringbus_inbox_commit(slot);
}

/* As vmalloc_user(), which charges no cgroup. */
static void *alloc_mappable(size_t size)
{
	return __vmalloc(PAGE_ALIGN(size), GFP_KERNEL_ACCOUNT | __GFP_ZERO);
}

static int map_pages(struct vm_area_struct *vma, void *pages, size_t size)
{
	unsigned long offset, len = vma->vm_end - vma->vm_start;
	int err = len > PAGE_ALIGN(size) ? -EINVAL : 0;

	for (offset = 0; offset < len && !err; offset += PAGE_SIZE)
		err = vm_insert_page(vma, vma->vm_start + offset, vmalloc_to_page(pages + offset));
	vm_flags_set(vma, VM_DONTEXPAND | VM_DONTDUMP);
	return err;
}

static int map_read_only(struct vm_area_struct *vma, void *pages, size_t size)
{
	if (vma->vm_flags & VM_WRITE)
		return -EPERM;
	vm_flags_clear(vma, VM_MAYWRITE);
	return map_pages(vma, pages, size);
}

static void image_free(struct kref *ref)
{
	struct ringbus_image *image = container_of(ref, struct ringbus_image, ref);

	vfree(image->inbox);
	vfree(image->time);
	kfree(image);
}

struct ringbus_image *ringbus_image_new(struct ringbus_node *node, unsigned int slots)
{
	struct ringbus_image *image;

	image = kzalloc(struct_size(image, sources, slots), GFP_KERNEL_ACCOUNT);
	if (!image)
		return NULL;
	image->inbox = alloc_mappable(array_size(slots, sizeof(*image->inbox)));
	image->time = alloc_mappable(sizeof(*image->time));
	if (!image->inbox || !image->time) {
		image_free(&image->ref);
		return NULL;
	}
	kref_init(&image->ref);
	init_waitqueue_head(&image->wait);
	image->node = node;
	image->slots = slots;
	return image;
}

void ringbus_image_put(struct ringbus_image *image)
{
	if (image)
		kref_put(&image->ref, image_free);
}

/* Part the image from its node. Without @force, only if no application has it. */
int ringbus_image_retire(struct ringbus_image *image, bool force)
{
	struct ringbus_node *node = image->node;
	unsigned int slot;

	mutex_lock(&image_mutex);
	if (image->files && !force) {
		mutex_unlock(&image_mutex);
		return -EBUSY;
	}
	spin_lock_bh(&node->lock);
	for (slot = 0; slot < image->slots; slot++) {
		image->sources[slot]->outbox = NULL;
		ringbus_inbox_invalidate(&image->inbox[slot]);
		WRITE_ONCE(image->inbox[slot].state, RINGBUS_STATE_MISSING);
	}
	image->leader = NULL;
	image->contact = NULL;
	spin_unlock_bh(&node->lock);
	WRITE_ONCE(image->node, NULL);
	mutex_unlock(&image_mutex);
	ringbus_image_wake(image);
	return 0;
}

static struct ringbus_image *image_of(struct file *file)
{
	struct client *client = file->private_data;

	/* Pairs with the release in attach_locked(). */
	return smp_load_acquire(&client->image);
}

static int attach_locked(struct client *client, struct ringbus_attach *request)
{
	struct net *net = current->nsproxy->net_ns;
	struct ringbus_node *node;

	node = ringbus_node_from_dev(__dev_get_by_index(net, request->ifindex));
	if (!node)
		return -ENODEV;
	if (client->image)
		return -EISCONN;

	kref_get(&node->image->ref);
	node->image->files += client->writes;
	client->ticks = READ_ONCE(node->image->ticks);
	/* Pairs with the acquire in image_of(). */
	smp_store_release(&client->image, node->image);
	request->id = READ_ONCE(node->id);
	request->slots = node->image->slots;
	return 0;
}

static int attach(struct client *client, struct ringbus_attach __user *argument)
{
	struct ringbus_attach request;
	int err;

	if (copy_from_user(&request, argument, sizeof(request)))
		return -EFAULT;
	if (request.flags)
		return -EINVAL;

	rtnl_lock();
	mutex_lock(&image_mutex);
	err = attach_locked(client, &request);
	mutex_unlock(&image_mutex);
	rtnl_unlock();
	if (err)
		return err;
	return copy_to_user(argument, &request, sizeof(request)) ? -EFAULT : 0;
}

static int claim_locked(struct client *client, u32 slot, struct ringbus_commit_outbox *outbox)
{
	struct ringbus_node *node = client->image ? client->image->node : NULL;
	struct ringbus_source *source;
	int err = -EBUSY;

	if (!node)
		return -ENODEV;
	if (slot >= client->image->slots || (node->master && !slot))
		return -EINVAL;

	source = client->image->sources[slot];
	spin_lock_bh(&node->lock);
	if (!source->outbox) {
		ringbus_source_connect(source, outbox, &client->committer);
		client->outboxes[slot] = outbox;
		err = 0;
	}
	spin_unlock_bh(&node->lock);
	return err;
}

static int claim(struct file *file, u32 __user *argument)
{
	struct ringbus_commit_outbox *outbox;
	u32 slot;
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (get_user(slot, argument))
		return -EFAULT;
	outbox = alloc_mappable(sizeof(*outbox));
	if (!outbox)
		return -ENOMEM;

	mutex_lock(&image_mutex);
	err = claim_locked(file->private_data, slot, outbox);
	mutex_unlock(&image_mutex);
	if (err)
		vfree(outbox);
	return err;
}

static int lead_locked(struct client *client, u32 margin_ns)
{
	struct ringbus_node *node = client->image ? client->image->node : NULL;
	struct ringbus_image *image = client->image;
	int err = -EBUSY;

	if (!node)
		return -ENODEV;
	if (!node->master)
		return -EINVAL;

	spin_lock_bh(&node->lock);
	if (margin_ns > node->timekeeper.clock.cycle_ns / 2) {
		err = -ERANGE;
	} else if (!image->leader || image->leader == &client->committer) {
		client->committer.margin_ns = margin_ns;
		image->leader = margin_ns ? &client->committer : NULL;
		err = 0;
	}
	spin_unlock_bh(&node->lock);
	return err;
}

static int early_locked(struct client *client, u32 early)
{
	struct ringbus_node *node = client->image ? client->image->node : NULL;

	if (!node)
		return -ENODEV;
	if (node->master || early > 1)
		return -EINVAL;
	if (!client->outboxes[0])
		return -EPERM;

	spin_lock_bh(&node->lock);
	client->committer.early = early;
	spin_unlock_bh(&node->lock);
	return 0;
}

static int configure(struct file *file, u32 __user *argument,
		     int (*set)(struct client *client, u32 value))
{
	u32 value;
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (get_user(value, argument))
		return -EFAULT;
	mutex_lock(&image_mutex);
	err = set(file->private_data, value);
	mutex_unlock(&image_mutex);
	return err;
}

/* Without @contact, take back the file's own. */
static int listen_locked(struct client *client, const struct ringbus_contact *contact)
{
	struct ringbus_node *node = client->image ? client->image->node : NULL;
	struct ringbus_image *image = client->image;
	int err = -EBUSY;

	if (!node)
		return -ENODEV;
	if (node->master || (contact && !contact->port))
		return -EINVAL;

	spin_lock_bh(&node->lock);
	if (!image->contact || image->contact == &client->contact) {
		if (contact)
			client->contact = *contact;
		image->contact = contact ? &client->contact : NULL;
		err = 0;
	}
	spin_unlock_bh(&node->lock);
	return err;
}

static int give_contact(struct file *file, const struct ringbus_contact __user *argument)
{
	struct ringbus_contact contact;
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (copy_from_user(&contact, argument, sizeof(contact)))
		return -EFAULT;
	mutex_lock(&image_mutex);
	err = listen_locked(file->private_data, &contact);
	mutex_unlock(&image_mutex);
	return err;
}

static long image_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	switch (command) {
	case RINGBUS_IOC_ATTACH:
		return attach(file->private_data, (void __user *)argument);
	case RINGBUS_IOC_CLAIM:
		return claim(file, (void __user *)argument);
	case RINGBUS_IOC_LEAD:
		return configure(file, (void __user *)argument, lead_locked);
	case RINGBUS_IOC_EARLY:
		return configure(file, (void __user *)argument, early_locked);
	case RINGBUS_IOC_LISTEN:
		return give_contact(file, (void __user *)argument);
	}
	return -ENOTTY;
}

/* An image is parted from its node only when that sends no cycles. */
static void swap_tape(struct ringbus_image *image, struct ringbus_tape *tape)
{
	lockdep_assert_held(&image_mutex);

	if (image->node) {
		spin_lock_bh(&image->node->lock);
		swap(image->tape, tape);
		spin_unlock_bh(&image->node->lock);
	} else {
		swap(image->tape, tape);
	}
	vfree(tape);
}

static int watch_locked(struct client *client)
{
	struct ringbus_image *image = client->image;
	struct ringbus_tape *tape;

	if (!image->node)
		return -ENODEV;
	if (!image->node->master)
		return -EINVAL;
	if (!image->watchers) {
		tape = alloc_mappable(sizeof(*tape));
		if (!tape)
			return -ENOMEM;
		swap_tape(image, tape);
	}
	image->watchers += !client->watches;
	client->watches = true;
	return 0;
}

static void unwatch_locked(struct client *client)
{
	if (client->watches && !--client->image->watchers)
		swap_tape(client->image, NULL);
}

/* The tape stays for as long as this file does. */
static int map_tape(struct client *client, struct vm_area_struct *vma)
{
	int err;

	mutex_lock(&image_mutex);
	err = watch_locked(client);
	mutex_unlock(&image_mutex);
	return err ?: map_read_only(vma, client->image->tape, sizeof(struct ringbus_tape));
}

static int image_mmap(struct file *file, struct vm_area_struct *vma)
{
	const unsigned long stride = RINGBUS_OUTBOX_OFFSET(0) >> PAGE_SHIFT;
	unsigned long slot = vma->vm_pgoff / stride - 1;
	struct ringbus_image *image = image_of(file);
	struct client *client = file->private_data;
	struct ringbus_commit_outbox *outbox;

	if (!image)
		return -ENODEV;
	if (!vma->vm_pgoff)
		return map_read_only(vma, image->inbox, image->slots * sizeof(*image->inbox));
	if (vma->vm_pgoff == RINGBUS_TIME_OFFSET >> PAGE_SHIFT)
		return map_read_only(vma, image->time, sizeof(*image->time));
	if (vma->vm_pgoff == RINGBUS_TAPE_OFFSET >> PAGE_SHIFT)
		return map_tape(client, vma);
	if (!(vma->vm_flags & VM_SHARED))
		return -EINVAL;
	if (vma->vm_pgoff == RINGBUS_COMMITS_OFFSET >> PAGE_SHIFT)
		return map_pages(vma, client->committer.commits, sizeof(struct ringbus_commits));
	if (vma->vm_pgoff % stride || slot >= image->slots)
		return -EINVAL;

	mutex_lock(&image_mutex);
	outbox = client->outboxes[slot];
	mutex_unlock(&image_mutex);
	return outbox ? map_pages(vma, outbox, sizeof(*outbox)) : -EACCES;
}

static __poll_t readiness(struct client *client, struct ringbus_image *image)
{
	if (!READ_ONCE(image->node))
		return EPOLLHUP | EPOLLERR;
	return READ_ONCE(image->ticks) != READ_ONCE(client->ticks) ? EPOLLIN | EPOLLRDNORM : 0;
}

static __poll_t image_poll(struct file *file, poll_table *wait)
{
	struct ringbus_image *image = image_of(file);

	if (!image)
		return EPOLLERR;
	poll_wait(file, &image->wait, wait);
	/* Pairs with wq_has_sleeper() in ringbus_image_wake(). */
	smp_mb();
	return readiness(file->private_data, image);
}

/* Like a timerfd: wait for a tick, and return as a u64 how many there were. */
static ssize_t image_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct ringbus_image *image = image_of(file);
	struct client *client = file->private_data;
	unsigned int ticks;
	u64 passed;

	if (!image)
		return -ENODEV;
	if (size < sizeof(passed))
		return -EINVAL;
	if (file->f_flags & O_NONBLOCK && !readiness(client, image))
		return -EAGAIN;
	if (wait_event_interruptible(image->wait, readiness(client, image)))
		return -ERESTARTSYS;
	if (!READ_ONCE(image->node))
		return -ENODEV;

	ticks = READ_ONCE(image->ticks);
	passed = ticks - xchg(&client->ticks, ticks);
	return copy_to_user(buffer, &passed, sizeof(passed)) ? -EFAULT : sizeof(passed);
}

static int image_open(struct inode *inode, struct file *file)
{
	struct client *client = kzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);

	if (!client)
		return -ENOMEM;
	client->committer.commits = alloc_mappable(sizeof(struct ringbus_commits));
	if (!client->committer.commits) {
		kfree(client);
		return -ENOMEM;
	}
	client->writes = file->f_mode & FMODE_WRITE;
	file->private_data = client;
	return stream_open(inode, file);
}

static void unclaim(struct ringbus_node *node, unsigned int slot)
{
	spin_lock_bh(&node->lock);
	ringbus_source_connect(node->image->sources[slot], NULL, NULL);
	spin_unlock_bh(&node->lock);
}

static int image_release(struct inode *inode, struct file *file)
{
	struct client *client = file->private_data;
	struct ringbus_image *image = client->image;
	unsigned int slot;

	if (image) {
		mutex_lock(&image_mutex);
		for (slot = 0; slot < image->slots; slot++) {
			if (client->outboxes[slot] && image->node)
				unclaim(image->node, slot);
			vfree(client->outboxes[slot]);
		}
		lead_locked(client, 0);
		listen_locked(client, NULL);
		unwatch_locked(client);
		image->files -= client->writes;
		mutex_unlock(&image_mutex);
	}
	ringbus_image_put(image);
	vfree(client->committer.commits);
	kfree(client);
	return 0;
}

static const struct file_operations image_fops = {
	.owner = THIS_MODULE,
	.open = image_open,
	.release = image_release,
	.read = image_read,
	.poll = image_poll,
	.mmap = image_mmap,
	.unlocked_ioctl = image_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

/* How the calling task has the device open as @fd; 0 if that is anything else. */
fmode_t ringbus_image_fd_mode(unsigned int fd)
{
	struct file *file = fget(fd);
	fmode_t mode = 0;

	if (!file)
		return 0;
	if (file->f_op == &image_fops)
		mode = file->f_mode;
	fput(file);
	return mode;
}

struct miscdevice ringbus_image_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "ringbus",
	.fops = &image_fops,
	.mode = 0600,
};
