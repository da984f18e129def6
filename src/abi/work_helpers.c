// SPDX-License-Identifier: GPL-2.0

#include <linux/workqueue.h>

#include "helpers.h"

/* Initialises the work as disabled, so that it cannot be queued until it is enabled. */
void hd44780_rs_work_init(struct delayed_work *work, work_func_t func)
{
	INIT_DELAYED_WORK(work, func);
	disable_delayed_work(work);
}

void hd44780_rs_work_schedule(struct delayed_work *work, u32 ms)
{
	mod_delayed_work(system_dfl_wq, work, msecs_to_jiffies(ms));
}
