/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Takes the place of the driver core's private header, which headers packages lack. These
 * declarations only let the kernel crate's Devres compile. The driver does not use Devres, and
 * could not, since the kernel does not export these functions.
 */
#include <linux/device.h>

struct devres_node {
	void *never_used;
};

typedef void (*dr_node_release_t)(struct device *, struct devres_node *);
typedef void (*dr_node_free_t)(struct devres_node *);

void devres_node_init(struct devres_node *, dr_node_release_t, dr_node_free_t);
void devres_node_add(struct device *, struct devres_node *);
bool devres_node_remove(struct device *, struct devres_node *);
void devres_set_node_dbginfo(struct devres_node *, const char *, size_t);
