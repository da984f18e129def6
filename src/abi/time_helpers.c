// SPDX-License-Identifier: GPL-2.0

#include <linux/delay.h>

#include "helpers.h"

/* ndelay() rounds down to whole ticks of its counter, and may start at the very end of one. */
void hd44780_rs_ndelay(unsigned long ns)
{
	unsigned long ticks_per_jiffy = READ_ONCE(loops_per_jiffy);

#ifdef CONFIG_ARM
	/* There cpufreq scales the former even where a timer does the delays. */
	ticks_per_jiffy = arm_delay_ops.ticks_per_jiffy ?: ticks_per_jiffy;
#endif
	ndelay(ns + 2 * DIV_ROUND_UP(NSEC_PER_SEC / HZ, ticks_per_jiffy));
}

void hd44780_rs_usleep(unsigned long us)
{
	usleep_range(us, us);
}
