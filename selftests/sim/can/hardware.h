/* SPDX-License-Identifier: GPL-2.0 */
/* cansim is compiled with this. A bus joins hosts, so it keeps true time and has no CPU. */
#ifndef SIM_CAN_HARDWARE_H
#define SIM_CAN_HARDWARE_H

static inline void hardware_timer_start(struct hrtimer *timer, ktime_t at, enum hrtimer_mode mode)
{
	struct sim_host *host = xchg(&sim_host, NULL);

	hrtimer_start(timer, at, mode);
	sim_host = host;
}

#undef ktime_get
#define ktime_get()		((ktime_t)sim_now)
#define ktime_mono_to_real(at)	(at)
#define KTIME_MAX		INT64_MAX
#define hrtimer_start		hardware_timer_start

#endif
