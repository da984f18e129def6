// SPDX-License-Identifier: GPL-2.0

#include <linux/sysfs.h>

#include "helpers.h"

void hd44780_rs_attribute_init(struct device_attribute *attr, const char *name, umode_t mode,
			       ssize_t (*show)(struct device *, struct device_attribute *, char *),
			       ssize_t (*store)(struct device *, struct device_attribute *,
						const char *, size_t))
{
	*attr = (struct device_attribute){
		.attr = { .name = name, .mode = mode },
		.show = show,
		.store = store,
	};
	sysfs_attr_init(&attr->attr);
}

void hd44780_rs_group_init(struct attribute_group *group, struct attribute **attrs)
{
	*group = (struct attribute_group){ .attrs = attrs };
}
