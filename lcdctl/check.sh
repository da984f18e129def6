# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# lcdctl check: names the first reason why text for /dev/lcd would not show, and says what to do about it.
# Each function check_NAME ends the check if it finds a fault.

attributes=/sys/class/misc/lcd

# Reports a fault, and exits with 1. Each argument is a line: first what is wrong, and then what to do.
found() {
	say "$@"
	exit 1
}

check_for_plain_file() {
	[ ! -e /dev/lcd ] || [ -c /dev/lcd ] || found \
		"/dev/lcd is a plain file and no display. Root has written there while the display was missing." \
		"Remove it with 'sudo rm /dev/lcd', and reboot."
}

check_module_exists() {
	local release build_for=/usr/lib/@DKMS_PACKAGE@/build-for
	release=$(uname -r)
	if [ -d /sys/module/hd44780_rs ] || modinfo hd44780_rs >/dev/null 2>&1; then
		return
	elif [ -x $build_for ] && [ -e "/lib/modules/$release/build/include" ]; then
		found "There is no module for this kernel, Linux $release." "Build it, or see why that fails: sudo $build_for $release"
	fi
	found "There is no module for this kernel, Linux $release." "In the driver's folder, run: sudo make install"
}

check_for_mainline() {
	local node
	for node in /sys/bus/platform/drivers/hd44780/*/driver; do
		[ ! -e "$node" ] || found "The kernel's own driver, hd44780, has taken the display." \
			"Swap the two: sudo rmmod hd44780 hd44780_rs; sudo modprobe hd44780_rs"
	done
}

check_module_is_loaded() {
	[ -d /sys/module/hd44780_rs ] || found "The driver is installed, but not loaded." \
		"Load it: sudo modprobe hd44780_rs" \
		"If the kernel refuses it, see why: sudo dmesg | tail" \
		"If loading is needed after each boot, look for a blacklist line in /etc/modprobe.d."
}

# Checks that the driver is loaded or, for root, that it can be loaded. Without a display the driver need not
# be loaded yet, but setup will have to load it.
check_module_is_loaded_or_loads() {
	[ -d /sys/module/hd44780_rs ] || ! is_root || modprobe hd44780_rs || found \
		"The kernel refuses the driver, as said above. More is in: sudo dmesg | tail" \
		"With Secure Boot, enrol DKMS's key: sudo mokutil --import /var/lib/dkms/mok.pub" \
		"Otherwise build it anew, in the driver's folder: sudo make uninstall && sudo make install"
}

# Ends the check with the reason if the display on the bus $1 at the address $2 has not started.
check_address() {
	local held
	# If the chip is an expander with a display behind it, an overlay has replaced the display that setup
	# saved. `check_displays_on_gpio` checks such a display.
	[ -z "$(display_behind "$1" "$2")" ] || return 0
	held=$(list_held_addresses "$1" "$2")
	[ -z "$held" ] || found "$held" "$(held_address_advice)"
	check_module_is_loaded
	[ -z "$(device_name "$1" "$2")" ] || return 0
	if [ ! -e "$(client_folder "$1" "$2")" ]; then
		found "The display at $2 on I2C bus $1 is saved, but has not been started." "Run: sudo lcdctl setup"
	elif ! is_root; then
		found "The display at $2 on I2C bus $1 has not started. Only root can see whether it answers." \
			"Run: sudo lcdctl check"
	elif prepare_buses && answers "$1" "$2"; then
		found "A chip answers at $2 on I2C bus $1, but the driver has not taken it. Was it plugged in later?" \
			"Reboot. If that does not help, see why: sudo dmesg | grep hd44780"
	fi
	found "Nothing answers at $2 on I2C bus $1." "$(wiring_advice "$2")" "If the address has changed, run: sudo lcdctl setup"
}

check_displays_on_i2c() {
	local saved_bus saved_address number known_address
	saved_displays | while read -r saved_bus saved_address _; do
		number=$(bus_with_stable_name "$saved_bus")
		if [ -n "$number" ]; then
			check_address "$number" "$saved_address"
		elif [ -z "$(usual_buses)" ]; then
			found "I2C is off." "$(i2c_off_advice)"
		else
			found "The display's I2C bus, $saved_bus, is off or gone." \
				"If this is another board now, run: sudo lcdctl setup --remove && sudo lcdctl setup"
		fi
	done
	known_chips | while read -r number known_address; do
		! is_display "$number" "$known_address" || check_address "$number" "$known_address"
	done
}

# Ends the check with the reason if a display's expander, on the bus $1 at the address $2, has no driver.
check_expander() {
	local expander chip module
	expander=$(client_folder "$1" "$2")
	[ ! -e "$expander/driver" ] || return 0
	chip="$(printable "$(cat "$expander/name")") at $2 on I2C bus $1"
	is_root || found "The display's $chip has not started. Only root can see whether it answers." \
		"Run: sudo lcdctl check"
	prepare_buses
	answers "$1" "$2" || found "The display's $chip does not answer." "$(wiring_advice "$2")" \
		"If it has another address, give that to its overlay, as in addr=0x21. Then reboot."
	if module=$(modprobe --resolve-alias "$(cat "$expander/modalias")" 2>/dev/null) && [ -n "$module" ]; then
		found "The display's $chip answers, but its driver has not taken it. Was it plugged in later?" \
			"Reboot. If that does not help, look for a blacklist line for $module in /etc/modprobe.d."
	fi
	found "The display's $chip answers, but this kernel has no module for that chip." \
		"Use a kernel that has one. For Adafruit's boards it is pinctrl-mcp23s08, which Raspberry Pi OS has."
}

check_displays_on_gpio() {
	local number known_address
	known_chips | while read -r number known_address; do
		[ -z "$(display_behind "$number" "$known_address")" ] || check_expander "$number" "$known_address"
	done
	if [ -n "$(displays_on_gpio)" ]; then
		check_module_is_loaded
		found "The device tree has a display on GPIO lines, but the driver has not taken it." \
			"See why: sudo dmesg | grep hd44780"
	fi
}

# Ends the check with the reason why there is no /dev/lcd.
explain_missing_device() {
	local other held
	for other in /sys/class/misc/lcd[0-9]*; do
		[ ! -e "$other" ] || say "There is no /dev/lcd, but there is /dev/${other##*/}."
	done
	[ -z "$(missing_overlays)" ] || found "$(missing_overlay_advice)"
	check_displays_on_i2c
	check_displays_on_gpio
	check_module_is_loaded_or_loads
	[ -n "$(usual_buses)" ] || found "I2C is off." "$(i2c_off_advice)"
	held=$(list_held_addresses "$(usual_buses)" "0x27 0x3f 0x3e")
	[ -z "$held" ] || found "$held" "$(held_address_advice)"
	found "No display is set up as /dev/lcd." "Run: sudo lcdctl setup"
}

# Says why the user $1 may not write to the display.
explain_permission() {
	if [ "$(stat -L -c %G /dev/lcd)" != lcd ]; then
		say "/dev/lcd does not belong to the group lcd, so the package's udev rule has not run for it." \
			"Run: sudo udevadm trigger --action=add --subsystem-match=misc"
	elif ! is_listed_in_lcd_group "$1"; then
		say "$(printable "$1") is not in the group lcd." "Run 'sudo adduser $(printable "$1") lcd', then log out and in again."
	else
		say "$(printable "$1") is not in the group lcd yet: that counts from the next login." "Log out and in again."
	fi
}

check_opening() {
	local complaint
	[ -w /dev/lcd ] || found "$(explain_permission "$(id -un)")"
	# Opening the device without writing changes nothing, except that it clears the greeting.
	if ! complaint=$( (: >>/dev/lcd) 2>&1); then
		case $complaint in
		*busy*) found "Another program has /dev/lcd open, and only one can." "See which: sudo fuser -v /dev/lcd" ;;
		*) found "/dev/lcd cannot be opened: ${complaint##*: }." "Reboot." ;;
		esac
	fi
}

# Ends the check if the display $1 is known to be blank or wrong.
check_display() {
	[ -w "$(attributes_of "$1")/reset" ] ||
		found "You may not use $(attributes_of "$1"), so the display cannot be tested." "Run: sudo lcdctl check"
	if needs_root_to_examine "$1"; then
		request_as_root "$1" examine all || exit 1
	else
		examine "$1" || exit 1
	fi
	examine_settings "$1" || exit 1
}

# Names each saved display that has not started. Another display may then have become /dev/lcd.
mention_missing_displays() {
	local stable_bus address bus
	saved_displays | while read -r stable_bus address _; do
		bus=$(bus_with_stable_name "$stable_bus")
		if [ -z "$bus" ] || [ -z "$(device_name "$bus" "$address")$(display_behind "$bus" "$address")" ]; then
			say "The display that is saved at $address on the bus $stable_bus has not started. /dev/lcd is another one." ""
		fi
	done
}

check() {
	local device
	check_for_plain_file
	check_module_exists
	check_for_mainline
	[ -e $attributes ] || explain_missing_device
	[ -e $attributes/reset ] || found "Another driver has /dev/lcd. Displays of this one are /dev/lcd1 and up."
	[ -c /dev/lcd ] || found "The display has started, but its file /dev/lcd was removed." "Reboot."
	check_opening
	for device in $(all_devices); do
		check_display "$device"
	done
	mention_missing_displays
	missing_overlay_advice

	say "/dev/lcd works, with $(cat $attributes/columns) columns and $(cat $attributes/rows) rows." \
		"Try it: echo Hello > /dev/lcd"
	# Root may always write, so the check says nothing about the permissions of the user who ran sudo.
	if is_root && [ "${SUDO_USER:-root}" != root ]; then
		say "To check your own permission too, run this without sudo."
	fi
	say_what_cannot_be_seen lcd
}
