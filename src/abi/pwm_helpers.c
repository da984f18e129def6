// SPDX-License-Identifier: GPL-2.0

#include <linux/pwm.h>

#include "helpers.h"

/* Claims the PWM called name. Returns NULL in a kernel without PWM support. */
struct pwm_device *hd44780_rs_pwm_get(struct device *dev, const char *name)
{
	return IS_ENABLED(CONFIG_PWM) ? pwm_get(dev, name) : NULL;
}

void hd44780_rs_pwm_put(struct pwm_device *pwm)
{
	pwm_put(pwm);
}

int hd44780_rs_pwm_apply(struct pwm_device *pwm, u32 duty, u32 scale, bool enabled)
{
	struct pwm_state state;

	pwm_init_state(pwm, &state);
	state.enabled = enabled;
	return pwm_set_relative_duty_cycle(&state, duty, scale) ?:
	       pwm_apply_might_sleep(pwm, &state);
}
