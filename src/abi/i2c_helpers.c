// SPDX-License-Identifier: GPL-2.0

#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/property.h>

#include "helpers.h"

#if IS_REACHABLE(CONFIG_I2C)

/*
 * These two tables only let the kernel match a client and load the module.
 * lcd/chips.rs says what each compatible and each name stands for. Rust reads
 * the match data as a C string, so no table of this driver may have other data.
 */
#define COMPATIBLE(text) { .compatible = text, .data = text }

static const struct of_device_id nodes[] = {
	COMPATIBLE("hit,hd44780-pcf8574"),
	COMPATIBLE("winstar,ws0010-pcf8574"),
	COMPATIBLE("icore,aip31068"),
	COMPATIBLE("sitronix,st7032"),
	{}
};
MODULE_DEVICE_TABLE(of, nodes);

static const struct i2c_device_id names[] = {
	{ .name = "hd44780-8x1" },
	{ .name = "hd44780-8x2" },
	{ .name = "hd44780-16x1" },
	{ .name = "hd44780-16x2" },
	{ .name = "hd44780-16x4" },
	{ .name = "hd44780-20x2" },
	{ .name = "hd44780-20x4" },
	{ .name = "hd44780-24x2" },
	{ .name = "hd44780-40x2" },
	{ .name = "ws0010-16x2" },
	{ .name = "ws0010-20x4" },
	{ .name = "aip31068-16x2" },
	{ .name = "st7032-8x2" },
	{ .name = "st7032-16x2" },
	{ .name = "st7032-8x2-5v" },
	{ .name = "st7032-16x2-5v" },
	{}
};
MODULE_DEVICE_TABLE(i2c, names);

/* Returns the clock rate that the firmware gives for the adapter's bus, or 0. */
static u32 bus_hz(struct i2c_adapter *adapter)
{
	struct i2c_adapter *parent;
	struct fwnode_handle *node;
	u32 hz = 0, half_period_us = 5;

	/* A multiplexer's channel runs at the rate of the bus that it is on. */
	while ((parent = i2c_parent_is_i2c_adapter(adapter)))
		adapter = parent;
	node = dev_fwnode(&adapter->dev);

	/* The i2c-gpio driver ignores clock-frequency. */
	if (fwnode_device_is_compatible(node, "i2c-gpio")) {
		fwnode_property_read_u32(node, "i2c-gpio,delay-us", &half_period_us);
		return half_period_us ? DIV_ROUND_UP(500000ul, min(half_period_us, 500000u)) : 0;
	}
	fwnode_property_read_u32(node, "clock-frequency", &hz);
	return hz;
}

/*
 * Returns the most bytes that the adapter can send in one message. An SMBus-only
 * adapter can send any bytes with the kinds of write that insert no byte count.
 */
static u16 longest_write(struct i2c_adapter *adapter)
{
	u32 bytes = I2C_FUNC_SMBUS_WRITE_BYTE, pairs = bytes | I2C_FUNC_SMBUS_WRITE_BYTE_DATA;
	u16 longest = 0;

	if (i2c_check_functionality(adapter, I2C_FUNC_I2C))
		longest = U8_MAX;
	else if (i2c_check_functionality(adapter, pairs | I2C_FUNC_SMBUS_WRITE_I2C_BLOCK))
		longest = 1 + I2C_SMBUS_BLOCK_MAX;
	else if (i2c_check_functionality(adapter, pairs))
		longest = 2;
	else if (i2c_check_functionality(adapter, bytes))
		longest = 1;

	if (adapter->quirks && adapter->quirks->max_write_len)
		return min(longest, adapter->quirks->max_write_len);
	return longest;
}

static int (*rust_probe)(struct device *dev, const struct hd44780_rs_client *client);

static int client_probe(struct i2c_client *client)
{
	struct i2c_adapter *adapter = client->adapter;

	return rust_probe(&client->dev, &(struct hd44780_rs_client){
		.compatible = device_get_match_data(&client->dev),
		.name = client->name,
		.adapter = &adapter->dev,
		.address = client->addr,
		.longest_write = longest_write(adapter),
		.can_read = i2c_get_functionality(adapter) & (I2C_FUNC_I2C | I2C_FUNC_SMBUS_READ_BYTE),
		.hz = bus_hz(adapter),
	});
}

static struct i2c_driver driver = {
	.driver = { .name = "hd44780_rs", .of_match_table = nodes },
	.id_table = names,
	.probe = client_probe,
};

int hd44780_rs_i2c_register(int (*probe)(struct device *, const struct hd44780_rs_client *))
{
	rust_probe = probe;
	return i2c_add_driver(&driver);
}

void hd44780_rs_i2c_unregister(void)
{
	i2c_del_driver(&driver);
}

int hd44780_rs_i2c_write(struct device *dev, const u8 *bytes, u8 len)
{
	struct i2c_client *client = to_i2c_client(dev);
	int sent;

	if (i2c_check_functionality(client->adapter, I2C_FUNC_I2C)) {
		sent = i2c_master_send(client, (const char *)bytes, len);
		return sent < 0 ? sent : sent == len ? 0 : -EIO;
	}
	switch (len) {
	case 0:
		return 0;
	case 1:
		return i2c_smbus_write_byte(client, bytes[0]);
	case 2:
		return i2c_smbus_write_byte_data(client, bytes[0], bytes[1]);
	default:
		return i2c_smbus_write_i2c_block_data(client, bytes[0], len - 1, bytes + 1);
	}
}

int hd44780_rs_i2c_read(struct device *dev)
{
	return i2c_smbus_read_byte(to_i2c_client(dev));
}

#else

int hd44780_rs_i2c_register(int (*probe)(struct device *, const struct hd44780_rs_client *))
{
	return 0;
}

void hd44780_rs_i2c_unregister(void)
{
}

int hd44780_rs_i2c_write(struct device *dev, const u8 *bytes, u8 len)
{
	return -ENODEV;
}

int hd44780_rs_i2c_read(struct device *dev)
{
	return -ENODEV;
}

#endif
