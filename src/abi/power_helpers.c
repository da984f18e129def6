// SPDX-License-Identifier: GPL-2.0

#include <linux/pm.h>

#include "helpers.h"

struct sleeper {
	void (*notify)(void *data, bool asleep);
	void (*put)(void *data);
	void *data;
};

static void sleeper_release(struct device *dev, void *resource)
{
	struct sleeper *sleeper = resource;

	sleeper->put(sleeper->data);
}

/* The PM core holds the device's lock, so the sleeper is not released meanwhile. */
static void sleeper_notify(struct device *dev, bool asleep)
{
	struct sleeper *sleeper = devres_find(dev, sleeper_release, NULL, NULL);

	if (sleeper)
		sleeper->notify(sleeper->data, asleep);
}

static int sleeper_prepare(struct device *dev)
{
	sleeper_notify(dev, true);
	return 0;
}

static void sleeper_complete(struct device *dev)
{
	sleeper_notify(dev, false);
}

static const struct dev_pm_ops sleeper_ops = {
	.prepare = sleeper_prepare,
	.complete = sleeper_complete,
};

/* Takes data in any case. The kernel crate registers drivers without PM callbacks. */
int hd44780_rs_pm_follow(struct device *dev, void (*notify)(void *, bool), void (*put)(void *),
			 void *data)
{
	struct sleeper *sleeper = devres_alloc(sleeper_release, sizeof(*sleeper), GFP_KERNEL);

	if (!sleeper) {
		put(data);
		return -ENOMEM;
	}
	*sleeper = (struct sleeper){ .notify = notify, .put = put, .data = data };
	devres_add(dev, sleeper);
	WRITE_ONCE(dev->driver->pm, &sleeper_ops);
	return 0;
}
