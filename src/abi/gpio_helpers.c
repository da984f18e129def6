// SPDX-License-Identifier: GPL-2.0

#include <linux/gpio/driver.h>
#include <linux/property.h>

#include "helpers.h"

bool hd44780_rs_gpio_chip_is(struct gpio_desc *desc, const char *compatible)
{
	return device_is_compatible(gpio_device_to_device(gpiod_to_gpio_device(desc)), compatible);
}

/*
 * Returns whether the line's chip is on a bus such as I2C or SPI. Such a chip
 * can sleep, and the node of its bus has #size-cells = <0>.
 */
bool hd44780_rs_gpio_is_remote(struct gpio_desc *desc)
{
	struct device *chip = gpio_device_to_device(gpiod_to_gpio_device(desc));
	struct fwnode_handle *bus = fwnode_get_parent(dev_fwnode(chip));
	u32 size_cells = 1;

	fwnode_property_read_u32(bus, "#size-cells", &size_cells);
	fwnode_handle_put(bus);
	return gpiod_cansleep(desc) && !size_cells;
}

/* Returns whether both lines are in the same group of eight on one chip. */
bool hd44780_rs_gpio_same_port(struct gpio_desc *a, struct gpio_desc *b)
{
	struct gpio_device *chip = gpiod_to_gpio_device(a);
	int base = gpio_device_get_base(chip);

	return chip == gpiod_to_gpio_device(b) &&
	       (desc_to_gpio(a) - base) / BITS_PER_BYTE == (desc_to_gpio(b) - base) / BITS_PER_BYTE;
}

bool hd44780_rs_gpio_is_shared(struct gpio_desc *desc)
{
#ifdef CONFIG_GPIO_SHARED
	return gpiod_is_shared(desc);
#else
	return false;
#endif
}
