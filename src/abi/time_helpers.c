// SPDX-License-Identifier: GPL-2.0

#include <linux/delay.h>

#include "helpers.h"

/*
 * Busy-waits for at least ns. Two ticks of the delay counter are added, because
 * ndelay() rounds down to whole ticks and may start at the very end of one.
 */
void hd44780_rs_ndelay(unsigned long ns)
{
	unsigned long ticks_per_jiffy = READ_ONCE(loops_per_jiffy);

#ifdef CONFIG_ARM
	/*
	 * On 32-bit ARM, cpufreq scales loops_per_jiffy even where a timer does
	 * the delays, so use that timer's own rate.
	 */
	ticks_per_jiffy = arm_delay_ops.ticks_per_jiffy ?: ticks_per_jiffy;
#endif
	ndelay(ns + 2 * DIV_ROUND_UP(NSEC_PER_SEC / HZ, ticks_per_jiffy));
}

void hd44780_rs_usleep(unsigned long us)
{
	usleep_range(us, us);
}
