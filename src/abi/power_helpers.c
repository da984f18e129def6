// SPDX-License-Identifier: GPL-2.0

#include <linux/pm.h>

#include "helpers.h"

/* A device resource with the Rust callbacks for system sleep, and their argument. */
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

/*
 * Calls the sleeper of dev, if it has one. The PM core holds the device's lock,
 * so the sleeper cannot be released during the call.
 */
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

/*
 * Calls notify(data, ...) at each suspend and resume, and put(data) when dev is
 * unbound. If this function fails, it calls put(data) at once. The kernel crate
 * registers drivers without PM callbacks, so they are added to the driver here.
 */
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
