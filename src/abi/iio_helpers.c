// SPDX-License-Identifier: GPL-2.0
/*
 * IIO is a module in most kernels, and few displays need it. So its functions
 * are looked up each time they are called, which lets this module load without
 * IIO.
 */

#include <linux/iio/consumer.h>
#include <linux/iio/iio.h>
#include <linux/module.h>

#include "helpers.h"

#define LOOK_UP(function) (IS_ENABLED(CONFIG_IIO) ? symbol_get(function) : NULL)

/* Calls an IIO function and yields its result, or yields @otherwise if IIO is not loaded. */
#define CALL(function, otherwise, ...) ({			\
	typeof(&function) found = LOOK_UP(function);		\
	typeof(found(__VA_ARGS__)) result = otherwise;		\
								\
	if (found) {						\
		result = found(__VA_ARGS__);			\
		symbol_put(function);				\
	}							\
	result;							\
})

/*
 * Claims the channel called name, which keeps the IIO module loaded until the
 * channel is put. Returns NULL in a kernel without IIO.
 */
struct iio_channel *hd44780_rs_iio_get(struct device *dev, const char *name)
{
	struct iio_channel *channel;

	if (!IS_ENABLED(CONFIG_IIO))
		return NULL;
	/* IIO is not loaded yet. Loading the channel's driver will load it. */
	if (!LOOK_UP(iio_channel_release))
		return ERR_PTR(-EPROBE_DEFER);

	channel = CALL(iio_channel_get, ERR_PTR(-ENODEV), dev, name);
	if (IS_ERR(channel))
		symbol_put(iio_channel_release);
	return channel;
}

void hd44780_rs_iio_put(struct iio_channel *channel)
{
	typeof(&iio_channel_release) release = LOOK_UP(iio_channel_release);

	if (release) {
		release(channel);
		symbol_put(iio_channel_release);
		/* Drop the module reference that hd44780_rs_iio_get() has kept. */
		symbol_put(iio_channel_release);
	}
}

/*
 * Finds the lowest and the highest raw value of the channel. Few drivers list
 * their raw values. For most others, the denominator of the scale is the number
 * of steps.
 */
int hd44780_rs_iio_range(struct iio_channel *channel, int *min, int *max)
{
	int whole, parts = 0, format;
	enum iio_chan_type type;

	if (CALL(iio_read_max_channel_raw, -ENODEV, channel, max) >= 0)
		return CALL(iio_read_min_channel_raw, -ENODEV, channel, min);

	*min = 0;
	format = CALL(iio_read_channel_scale, -ENODEV, channel, &whole, &parts);
	if (format == IIO_VAL_FRACTIONAL_LOG2 && parts > 0 && parts < 32)
		*max = GENMASK(parts - 1, 0);
	else if (format == IIO_VAL_FRACTIONAL && parts > 1 &&
		 !CALL(iio_get_channel_type, -ENODEV, channel, &type) && type == IIO_RESISTANCE)
		*max = parts - 1;
	else
		return format < 0 ? format : -EINVAL;
	return 0;
}

int hd44780_rs_iio_write(struct iio_channel *channel, int value)
{
	return CALL(iio_write_channel_raw, -ENODEV, channel, value);
}
