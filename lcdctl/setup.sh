# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# lcdctl setup: finds a display, shows a test screen on it, and saves what the user has confirmed.

# The values that the options set, and that the user's answers then complete. Only this file uses them.
action=set_up bus='' address='' size='' controller='' rom='' supply='' contrast='' light=''
# The controller that --controller has named, or that setup has found to be built in.
known_controller=''
# `device` is the display's name, such as lcd. `place` is its "STABLE-BUS-NAME ADDRESS" in the settings.
device='' place=''
# Whether the user sees text on a display whose backpack fails the tests.
is_unreadable=false

read_options() {
	local option value
	while [ $# -gt 0 ]; do
		option=${1%%=*}
		case $1 in
		--yes | --remove | --gpio) ;;
		--bus=* | --address=* | --size=* | --controller=* | --rom=* | --supply=* | --contrast=* | --light=*)
			value=${1#*=}
			;;
		--bus | --address | --size | --controller | --rom | --supply | --contrast | --light)
			[ $# -gt 1 ] || fail "$1 needs a value: see lcdctl --help"
			shift
			value=$1
			;;
		*) fail "'$(printable "$1")' is not an option of setup: see lcdctl --help" ;;
		esac
		shift
		case $option in
		--bus) bus=$(parse_bus "$value") || refuse_value "a number, such as 1" ;;
		--address) address=$(parse_address "$value") || refuse_value "0x20 to 0x27, or 0x38 to 0x3f" ;;
		--size) size=$(parse_size "$value") || refuse_value "one of $(all_values sizes)" ;;
		--controller) controller=$(parse_controller "$value") || refuse_value "hd44780, ws0010, aip31068 or st7032" ;;
		--rom) rom=$(parse_rom "$value") || refuse_value "one of $(all_roms)" ;;
		--supply) supply=$(parse_supply "$value") || refuse_value "3.3 or 5" ;;
		--contrast) contrast=$(parse_contrast "$value") || refuse_value "a number from 0 to 255" ;;
		--light) light=$(parse_light "$value") || refuse_value "one of $(light_addresses) none" ;;
		--yes) stop_asking ;;
		--remove) action=remove_all ;;
		--gpio) action=print_gpio_advice ;;
		esac
	done
	known_controller=$controller
}

# Ends setup because the $option of `read_options` has a wrong $value. $1 describes the valid values.
refuse_value() {
	fail "$option takes $1, and not '$(printable "$value")'."
}

# Ends setup if an option does not suit the $controller.
check_options() {
	if [ -n "$size" ] && ! has_name "$controller" "$size"; then
		is_built_in "$controller" || set -- "For an LCD, add --controller hd44780." \
			"For an OLED of that size, use the overlay hd44780-rs-pcf8574."
		fail "the controller $controller has one of the sizes $(fact "$controller" sizes), and not $size." "$@"
	fi
	# An HD44780's character sets are accepted for every controller, since modules differ in their
	# character sets.
	[ -z "$rom" ] || is_one_of "$rom" "$(fact "$controller" roms) $(fact hd44780 roms) ascii" ||
		fail "the controller $controller does not have the character set $rom."
	[ -z "$supply$contrast" ] || [ "$(fact "$controller" contrast)" = register ] ||
		fail "--supply and --contrast are for an ST7032, and not for the controller $controller."
	[ -z "$light" ] || [ -n "$(fact "$controller" light)" ] ||
		fail "--light is for an AiP31068, and not for the controller $controller."
}

print_gpio_advice() {
	gpio_advice "$size" "$rom" "$controller"
}

load_driver() {
	[ -d /sys/module/hd44780_rs ] || modprobe hd44780_rs ||
		fail "the driver cannot be loaded, as said above." "To see what to do: sudo lcdctl check"
}

# Sets $bus, $address and $place to the chip that the user confirms as the display. No data is written to any
# other chip. Finishes setup instead if the device tree has the display behind an expander.
choose_chip() {
	local buses chips chip described
	if is_built_in "$controller"; then
		[ "${address:=0x3e}" = 0x3e ] || fail "the controller $controller always has the address 0x3e, and not $address."
	fi
	buses=$(choose_buses "$bus" "$(print_gpio_advice)")
	prepare_buses
	chips=$(find_chips "$buses" "$address")
	if [ -z "$chips" ]; then
		described=$(find_display_behind_expander "$buses" "$address")
		[ -z "$described" ] || finish_with_described_display "$(device_name_in "$described")"
		! is_built_in "$controller" || chips=$(find_hiding_places "$buses" "$address")
		[ -n "$chips" ] || fail_with_nothing_found "$buses" "$address" "$(print_gpio_advice)"
	fi
	chip=$(confirm_chip "$chips" "$address")
	bus=${chip%:*} address=${chip#*:}
	place="$(stable_name_of_bus "$bus") $address"
}

# Ends setup with advice if the chosen chip looks like an MCP23008 or an MCP23017, unless the user confirms
# that it is a PCF8574.
refuse_mcp230xx() {
	looks_like_mcp230xx "$bus" "$address" || return 0
	say "" "$(mcp230xx_notice "$bus" "$address")" "" "$(adafruit_advice "$bus" "$address" "$size" "$rom" "$controller")" ""
	confirm "Set it up as a PCF8574 all the same?" no || fail "nothing was written to the chip, and nothing was saved."
}

# Moves each plain file at /dev/lcd or /dev/lcdN to /var/tmp. Root makes such a file by writing to a missing
# display, and the file would hide the real device.
move_plain_files_aside() {
	local file moved
	for file in /dev/lcd /dev/lcd[0-9]; do
		if [ -f "$file" ] && [ ! -L "$file" ]; then
			moved=$(mktemp "/var/tmp/${file##*/}.XXXXXX")
			mv "$file" "$moved"
			say "$file was a plain file and no display. It is now $moved."
		fi
	done
}

# Restores the chip's state from before setup: free, or a display with its saved settings.
undo_unfinished_setup() {
	remove_display "$bus" "$address"
	add_saved_displays "$bus"
}

# Prints the saved value with the name $1, if it was saved for the same $controller.
saved_for_controller() {
	[ "$(saved_value "$place" controller)" != "$controller" ] || saved_value "$place" "$1"
}

# Sets $controller, unless --controller has set it. For a backpack, `ask_for_size` may change it later.
choose_controller() {
	local saved finding=''
	if [ -n "$controller" ]; then
		! is_built_in "$controller" || finding=$(test_built_in "$bus" "$address")
		[ -z "$finding" ] || fail "nothing was saved." "$finding" "Run setup without --controller."
		return
	fi
	saved=$(saved_value "$place" controller)
	if [ "$address" = 0x3e ] && ! is_saved_as_unreadable "$place" && ! pins_read_back "$bus" "$address"; then
		# Only an ST7032 takes --supply or --contrast, so either option makes it the usual answer.
		[ -z "$supply$contrast" ] || saved=st7032
		controller=$(ask_for_built_in_controller "$bus" "$saved")
		! is_built_in "$controller" || known_controller=$controller
	elif is_built_in "$saved"; then
		controller=hd44780
	else
		controller=${saved:-hd44780}
	fi
}

# Sets $light if a module with the $controller may have a backlight chip, and makes the backlight white.
find_light() {
	[ -n "$(fact "$controller" light)" ] || return 0
	[ -n "$light" ] || light=$(ask_for_light "$bus" "$(saved_light "$place")")
	[ "${light:-none}" = none ] || set_light "$bus" "$light" ffffff ||
		fail "no backlight answers at $light on I2C bus $bus, or another driver has it. Nothing was saved." \
			"If the module has no such chip, add --light none."
}

# Prints "SIZE CONTROLLER" for the answer $1, such as 20x4 or "16x2 oled". If the answer is only a size, the
# controller is the $known_controller, or else an HD44780.
parse_size_and_controller() {
	local typed typed_size typed_controller="${known_controller:-hd44780}"
	typed=$(normalised "$1") typed_size=$(normalised "$1")
	is_built_in "$typed_controller" || typed_size=$(say "$typed" | sed -E 's/oled|[rw]s0010//')
	[ "$typed_size" = "$typed" ] || typed_controller=ws0010
	typed_size=$(parse_size "$typed_size") && has_name "$typed_controller" "$typed_size" &&
		say "$typed_size $typed_controller"
}

# Sets $size and $controller. One question asks for both, which spares an LCD's user a question about OLEDs.
ask_for_size() {
	local usual choices answer
	usual=$(saved_value "$place" size) choices=$(fact "${known_controller:-hd44780}" sizes)
	has_name "$controller" "$usual" || usual=${choices%% *}
	if [ "$choices" = "$usual" ]; then
		size=$usual
		return
	elif [ -z "$known_controller" ]; then
		[ "$controller" != ws0010 ] || usual="$usual oled"
		explain "If it is an OLED, whose letters glow on black, answer '16x2 oled' or '20x4 oled'."
	fi
	answer=$(ask "How many columns and rows has it? ($choices)" "$usual" parse_size_and_controller)
	size=${answer% *} controller=${answer#* }
	check_options
}

# Has the driver take the chip as a display of $size with a $controller, and sets $device to its name.
start_display() {
	remove_display "$bus" "$address"
	add_display "$bus" "$address" "$controller" "$size" "$supply"
	udevadm settle || :
	device=$(device_name "$bus" "$address")
	[ -n "$device" ] ||
		fail "the driver did not take the chip at $address." "To see why: sudo dmesg | tail" "$(wiring_advice "$address")"
}

# Prints what seems to be wrong with the display's backpack, if it has one. Fails with a message if the
# display stops answering.
backpack_finding() {
	is_built_in "$controller" || test_backpack "$bus" "$address" ||
		fail "the display does not answer any more." "$(wiring_advice "$address")"
}

# Tests the backpack, if there is one, and shows the test screen. If the backpack fails its tests, ends setup
# unless the user sees the text anyway: a few backpacks cannot be read, or have RW wired to ground.
show_and_test_display() {
	local finding usual=no
	finding=$(backpack_finding) || exit 1
	show_test_screen "$device"
	describe_test_screen "$device"
	is_unreadable=false
	[ -n "$finding" ] || return 0
	! is_saved_as_unreadable "$place" || usual=yes
	say "" "$finding"
	confirm "Does the display show that text all the same?" $usual ||
		fail "the display does not seem to work, so nothing was saved."
	is_unreadable=true
}

# Sets $supply if the $controller needs one. If the supply is the saved one, also sets $contrast to the saved
# contrast, unless --contrast has set it.
choose_supply() {
	[ -n "$(fact "$controller" supplies)" ] || return 0
	[ -n "$supply" ] || supply=$(ask_for_supply "$(saved_for_controller supply)")
	case $(saved_for_controller supply):$supply in
	3.3:3.3 | 5:5) contrast=${contrast:-$(saved_for_controller contrast)} ;;
	# The supply has changed to 5 V, so the booster must stay off from now on, even if setup does not
	# finish.
	3.3:5)
		save_place "$place" "$(display_line "$place" "$(saved_for_controller size)" "$(saved_for_controller rom)" \
			"$controller" 5 "$(fact "$controller" start-at)")" '' false
		say "The supply of 5 V is saved at once, so that the booster stays off."
		;;
	esac
}

# If a register sets the display's contrast, sets it to $contrast or to the controller's starting value. The
# user then adjusts the contrast, unless $1 is false. $contrast gets the result.
choose_contrast() {
	[ "$(fact "$controller" contrast)" = register ] || return 0
	# udev may have given the display the contrast that was saved for another supply.
	echo "${contrast:-$(fact "$controller" start-at)}" >"$(attributes_of "$device")/contrast"
	! $1 || find_contrast "$device" "$supply"
	contrast=$(cat "$(attributes_of "$device")/contrast")
}

# Starts the display, and asks for $size, $controller and $contrast until the test screen looks right.
find_size_and_contrast() {
	local named_size="$size" may_adjust=true
	[ -z "$contrast" ] || may_adjust=false
	choose_supply
	while :; do
		[ -n "$size" ] || ask_for_size
		start_display
		show_and_test_display
		choose_contrast $may_adjust
		if [ -n "$named_size" ] || confirm "Do you see every row, with a # at its very left and very right?" yes; then
			return
		fi
		[ "$(fact "$controller" sizes)" != "$size" ] ||
			fail "the display does not seem to work, so nothing was saved." "$(say_what_cannot_be_seen "$device")"
		say "Then try another size. If no text ever appears, stop with Ctrl-C." "$(say_what_cannot_be_seen "$device")"
		size='' may_adjust=false
	done
}

# Asks for $rom, unless --rom has set it, and gives the display that character set.
find_rom() {
	local usual
	usual=$(saved_for_controller rom)
	[ -n "$rom" ] || rom=$(ask_for_rom "$device" "${usual:-ascii}")
	echo "$rom" >"$(attributes_of "$device")/character_rom"
	# Setting the character set draws the screen again as UTF-8, which garbles the test screen's two raw codes.
	show_test_screen "$device"
}

# Saves the display's line $1, which may be empty, and what setup has found out about the backlight and the
# backpack. Also makes sure that the bus is available after a reboot.
save() {
	save_place "$place" "$1" "$light" "$is_unreadable"
	[ -z "$(light_of "$device")" ] || set_colour_of "$device" ffffff
	! is_raspberry_pi || [ "$bus" != "$(header_bus)" ] || add_i2c_to_config
	load_i2c_dev_at_boot
}

# Adds the user who ran sudo to the group lcd. A new group counts only from the next login, so the user also
# becomes the owner of the $device, its attributes, and the LEDs of Adafruit's plate.
let_user_in() {
	local user="${SUDO_USER:-root}" led
	if [ "$user" = root ] || ! id -- "$user" >/dev/null 2>&1 || ! grep -q '^lcd:' /etc/group; then
		return
	fi
	if ! is_listed_in_lcd_group "$user"; then
		save_member "$user"
		gpasswd --add "$user" lcd >/dev/null
		say "$(printable "$user") is now in the group lcd, which may use the display."
	fi
	chown -- "$user" "/dev/$device"
	find "$(attributes_of "$device")/" -maxdepth 1 -type f -exec chown -- "$user" {} +
	for led in $(leds_of "$device"); do
		chown -- "$user" "$led/brightness"
	done
}

finish() {
	[ -c "/dev/$device" ] || fail "the file /dev/$device is missing, or is no display." "Reboot, and run: lcdctl check"
	let_user_in
	say "" "Done. Try it: echo Hello > /dev/$device"
	say_what_cannot_be_seen "$device"
}

# Finishes setup for a display that the device tree describes, and exits. $1 is the display's name, or is
# empty if the display has not started.
finish_with_described_display() {
	local expander finding
	[ -n "$1" ] || fail "the device tree describes this display, but it has not started." "Run: sudo lcdctl check"
	device=$1 controller=$(controller_of "$1") expander=$(expander_of "$1")
	say "The device tree already describes this display. Change its size or character set there."
	confirm_bus_users "${bus:-${expander%:*}}"
	reset_display "$device" || fail "the display does not answer any more." "$(wiring_advice "$address")"
	if [ -n "$place" ]; then
		find_light
		finding=$(backpack_finding) || exit 1
		[ -z "$finding" ] || show_and_test_display
		if [ -n "$light" ] || $is_unreadable; then
			save ""
		fi
	fi
	examine_log "$device" && examine_settings "$device" || exit 1
	finish
	exit
}

# Finds, tests and saves a display. This is setup's action without --remove or --gpio.
set_up() {
	load_driver
	# udev may not have read its rules since the package was installed.
	udevadm control --reload 2>/dev/null || :
	[ -z "$controller" ] || check_options
	choose_chip
	if is_display "$bus" "$address" && ! is_display_by_name "$bus" "$address"; then
		finish_with_described_display "$(device_name "$bus" "$address")"
	fi
	confirm_bus_users "$bus"
	refuse_mcp230xx

	move_plain_files_aside
	trap undo_unfinished_setup EXIT
	trap 'exit 1' HUP INT TERM PIPE
	remove_display "$bus" "$address"
	choose_controller
	# For a backpack, the answer about the size can still change the controller.
	[ -z "$known_controller$size" ] || check_options
	find_light
	find_size_and_contrast
	find_rom
	save "$(display_line "$place" "$size" "$rom" "$controller" "$supply" "$contrast")"
	trap - EXIT
	say "" "The $size display at $address is saved in $(settings_file), and comes back after a reboot."
	finish
}

# Runs `lcdctl setup` with the arguments that follow that word.
setup() {
	read_options "$@"
	[ $action = print_gpio_advice ] || is_root || fail "only root can set up a display." "Run: sudo lcdctl setup"
	[ $action != remove_all ] || [ -z "$bus$address$size$controller$rom$supply$contrast$light" ] ||
		fail "--remove undoes all that setup has done, and takes no other option."
	# The settings must be readable by everyone, since `lcdctl check` reads them without root.
	umask 022
	start_dialogue
	$action
}
