// SPDX-License-Identifier: GPL-2.0

#include <linux/moduleparam.h>
#include <linux/panic_notifier.h>

#include "helpers.h"

static unsigned int panic_notice = 1;
module_param(panic_notice, uint, 0);
MODULE_PARM_DESC(panic_notice, "Show the reason of a kernel panic on the display (default 1; 0 is off)");

bool hd44780_rs_panic_notice_is_wanted(void)
{
	return panic_notice;
}

int hd44780_rs_panic_register(struct notifier_block *block)
{
	return atomic_notifier_chain_register(&panic_notifier_list, block);
}

int hd44780_rs_panic_unregister(struct notifier_block *block)
{
	return atomic_notifier_chain_unregister(&panic_notifier_list, block);
}
