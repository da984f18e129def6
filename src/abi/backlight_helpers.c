// SPDX-License-Identifier: GPL-2.0

#include <linux/backlight.h>

#include "helpers.h"

/*
 * Returns the backlight that dev refers to, with a reference that the caller
 * has to put. Returns NULL if there is none, or an error pointer.
 */
struct backlight_device *hd44780_rs_backlight_get(struct device *dev)
{
	struct backlight_device *bd = devm_of_find_backlight(dev);

	if (!IS_ERR_OR_NULL(bd))
		get_device(&bd->dev);
	return bd;
}

void hd44780_rs_backlight_put(struct backlight_device *bd)
{
	put_device(&bd->dev);
}

void hd44780_rs_backlight_levels(struct backlight_device *bd, u32 *level, u32 *max, bool *powered)
{
	guard(mutex)(&bd->ops_lock);
	*level = bd->props.brightness;
	*max = bd->props.max_brightness;
	*powered = bd->props.power == BACKLIGHT_POWER_ON;
}

/*
 * Powers the backlight on and sets its brightness. It stays powered even at
 * level zero, so that others can light it just by setting its brightness.
 */
int hd44780_rs_backlight_set(struct backlight_device *bd, u32 level)
{
	if (!IS_REACHABLE(CONFIG_BACKLIGHT_CLASS_DEVICE))
		return -ENXIO;

	scoped_guard(mutex, &bd->ops_lock) {
		if (!bd->ops)
			return -ENXIO;
		bd->props.power = BACKLIGHT_POWER_ON;
		bd->props.state &= ~BL_CORE_FBBLANK;
	}
	return backlight_device_set_brightness(bd, level);
}

/* Powers the backlight off, and leaves level as its brightness for whoever powers it on next. */
int hd44780_rs_backlight_park(struct backlight_device *bd, u32 level)
{
	guard(mutex)(&bd->ops_lock);
	bd->props.brightness = min_t(u32, level, bd->props.max_brightness);
	return backlight_disable(bd);
}
