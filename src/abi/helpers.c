// SPDX-License-Identifier: GPL-2.0
/*
 * Compiles all of the driver's C code as one unit, because parsing the kernel's
 * headers takes longer than compiling any of the parts. Each part serves the
 * Rust wrapper of the same name.
 */

#include <generated/utsrelease.h>
#include <linux/device.h>

#include "attribute_helpers.c"
#include "backlight_helpers.c"
#include "gpio_helpers.c"
#include "i2c_helpers.c"
#include "iio_helpers.c"
#include "misc_helpers.c"
#include "notifier_helpers.c"
#include "power_helpers.c"
#include "pwm_helpers.c"
#include "time_helpers.c"
#include "work_helpers.c"

const char *hd44780_rs_release(void)
{
	return UTS_RELEASE;
}
