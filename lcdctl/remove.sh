# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# lcdctl setup --remove: undoes all that setup has done.

# Switches off the saved backlight of each running display. Without setup, it would be off after a boot.
switch_lights_off() {
	local device
	for device in $(all_devices); do
		[ -z "$(light_of "$device")" ] || (set_colour_of "$device" 000000) >/dev/null 2>&1 || :
	done
}

remove_all() {
	local stable_bus address bus member
	switch_lights_off
	saved_displays | while read -r stable_bus address _; do
		bus=$(bus_with_stable_name "$stable_bus")
		[ -z "$bus" ] || remove_display "$bus" "$address"
	done
	saved_members | while read -r member; do
		gpasswd --delete "$member" lcd >/dev/null 2>&1 || :
	done
	remove_settings
	rm -rf "$(runtime_file '')"
	say "All that lcdctl setup has done is undone."
	remove_i2c_from_config
	stop_loading_i2c_dev
}
