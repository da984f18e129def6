/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The input of bindgen. It includes the headers that the kernel crate has no
 * bindings for, and declares the helpers for kernel interfaces that are inline
 * functions, macros, or stubs in some configurations.
 */
#ifndef HD44780_RS_HELPERS_H
#define HD44780_RS_HELPERS_H

#include <linux/gpio/consumer.h>
#include <linux/reboot.h>
#include <linux/workqueue.h>

/* bindgen runs at each upgrade of the kernel, and would be slow to read their headers. */
struct attribute;
struct attribute_group;
struct backlight_device;
struct device;
struct device_attribute;
struct file;
struct iio_channel;
struct pwm_device;

/* What the Rust driver is told about an I2C client at probe. */
struct hd44780_rs_client {
	const char *compatible; /* The one that the client's node has matched, or NULL. */
	const char *name;
	struct device *adapter;
	u16 address, longest_write;
	bool can_read;
	u32 hz; /* The bus's clock rate, or zero if it is not known. */
};

void hd44780_rs_attribute_init(struct device_attribute *attr, const char *name, umode_t mode,
			       ssize_t (*show)(struct device *, struct device_attribute *, char *),
			       ssize_t (*store)(struct device *, struct device_attribute *,
						const char *, size_t));
void hd44780_rs_group_init(struct attribute_group *group, struct attribute **attrs);

struct backlight_device *hd44780_rs_backlight_get(struct device *dev);
void hd44780_rs_backlight_put(struct backlight_device *bd);
void hd44780_rs_backlight_levels(struct backlight_device *bd, u32 *level, u32 *max, bool *powered);
int hd44780_rs_backlight_set(struct backlight_device *bd, u32 level);
int hd44780_rs_backlight_park(struct backlight_device *bd, u32 level);

bool hd44780_rs_file_reads(const struct file *file);

bool hd44780_rs_gpio_chip_is(struct gpio_desc *desc, const char *compatible);
bool hd44780_rs_gpio_is_remote(struct gpio_desc *desc);
bool hd44780_rs_gpio_same_port(struct gpio_desc *a, struct gpio_desc *b);
bool hd44780_rs_gpio_is_shared(struct gpio_desc *desc);

int hd44780_rs_i2c_register(int (*probe)(struct device *, const struct hd44780_rs_client *));
void hd44780_rs_i2c_unregister(void);
int hd44780_rs_i2c_write(struct device *dev, const u8 *bytes, u8 len);
int hd44780_rs_i2c_read(struct device *dev);

struct iio_channel *hd44780_rs_iio_get(struct device *dev, const char *name);
void hd44780_rs_iio_put(struct iio_channel *channel);
int hd44780_rs_iio_range(struct iio_channel *channel, int *min, int *max);
int hd44780_rs_iio_write(struct iio_channel *channel, int value);

void hd44780_rs_ndelay(unsigned long ns);
void hd44780_rs_usleep(unsigned long us);

bool hd44780_rs_panic_notice_is_wanted(void);
int hd44780_rs_panic_register(struct notifier_block *block);
int hd44780_rs_panic_unregister(struct notifier_block *block);

int hd44780_rs_pm_follow(struct device *dev, void (*notify)(void *, bool), void (*put)(void *),
			 void *data);

struct pwm_device *hd44780_rs_pwm_get(struct device *dev, const char *name);
void hd44780_rs_pwm_put(struct pwm_device *pwm);
int hd44780_rs_pwm_apply(struct pwm_device *pwm, u32 duty, u32 scale, bool enabled);

const char *hd44780_rs_release(void);

void hd44780_rs_work_init(struct delayed_work *work, work_func_t func);
void hd44780_rs_work_schedule(struct delayed_work *work, u32 ms);

#endif
