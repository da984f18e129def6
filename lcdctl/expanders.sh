# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Finds displays behind a GPIO expander that has a driver of its own, as on Adafruit's backpack and plate. The
# device tree describes such a display as one on GPIO lines.

# Prints the kernel's folder for each display that the device tree has on GPIO lines.
displays_on_gpio() {
	grep -ls 'Chit,hd44780\(C\|$\)' /sys/bus/platform/devices/*/modalias | sed 's|/modalias$||'
}

# Succeeds if the first GPIO line in the property file $1 belongs to the GPIO controller whose phandle is in
# the file $2. The first four bytes of such a property are the controller's phandle.
is_line_on() {
	[ -e "$2" ] && [ "$(head -c 4 "$1" 2>/dev/null | cksum)" = "$(cksum <"$2")" ]
}

# The functions below take a bus as $1, and a chip's address as $2.

# Prints the kernel's folder for the display whose E line is on the expander at the address, if there is one.
display_behind() {
	local phandle display
	phandle=$(client_folder "$1" "$2")/of_node/phandle
	[ -e "$phandle" ] || return 0
	displays_on_gpio | while read -r display; do
		if is_line_on "$display/of_node/enable-gpios" "$phandle"; then
			say "$display"
			break
		fi
	done
}

# Prints the kernel's folder for each backlight LED on the expander at the address, as on Adafruit's plate.
leds_behind() {
	local led
	for led in /sys/class/leds/lcd:*:backlight*; do
		! is_line_on "$led/of_node/gpios" "$(client_folder "$1" "$2")/of_node/phandle" || say "$led"
	done
}

# Succeeds if the chip reads like an MCP23008 or an MCP23017, and not like a PCF8574.
#
# Nothing is written. A PCF8574 answers with the same byte again and again, except that its pin on the
# backlight's transistor may read as high or as low. An MCP23008 or MCP23017 answers with one register after
# another, and the MCP23017 has 22 registers. So the test is whether 22 bytes differ in more than one bit.
looks_like_mcp230xx() {
	local bytes byte ever_high=0 always_high=255 differing
	case $2 in
	0x2[0-7]) ;;
	*) return 1 ;;
	esac
	# With -f, i2ctransfer also reads a chip that the driver holds because it was set up as a PCF8574 by
	# mistake.
	bytes=$(i2ctransfer -f -y "$1" "r22@$2" 2>/dev/null) || return 1
	for byte in $bytes; do
		ever_high=$((ever_high | byte)) always_high=$((always_high & byte))
	done
	differing=$((ever_high & ~always_high))
	[ $((differing & (differing - 1))) != 0 ]
}

mcp230xx_notice() {
	say "The chip at $2 on I2C bus $1 seems to be an MCP23008 or an MCP23017, and no PCF8574." \
		"Adafruit's backpack and plate have those. They need an overlay in place of lcdctl setup."
}
