# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# shellcheck disable=SC2154 # The files that lcdctl has read before this one set the other variables.
#
# lcdctl setup: finds a backpack, shows a test screen on it, and saves what the user has confirmed.

# What the options and then the answers have said.
action=set_up_backpack bus='' address='' size='' controller='' rom=''

read_options() {
	while [ $# -gt 0 ]; do
		option=${1%%=*}
		case $1 in
		--bus=* | --address=* | --size=* | --controller=* | --rom=*) value=${1#*=} ;;
		--bus | --address | --size | --controller | --rom)
			[ $# -gt 1 ] || fail "$1 needs a value: see lcdctl --help"
			shift
			value=$1
			;;
		--yes | --remove | --gpio) ;;
		*) fail "'$(printable "$1")' is not an option of setup: see lcdctl --help" ;;
		esac
		shift
		# shellcheck disable=SC2034 # questions.sh reads take_usual_answers.
		case $option in
		--bus) bus=$(parse_bus "$value") || refuse_value "a number, such as 1" ;;
		--address) address=$(parse_address "$value") || refuse_value "0x20 to 0x27, or 0x38 to 0x3f" ;;
		--size) size=$(parse_size "$value") || refuse_value "one of $sizes" ;;
		--controller) controller=$(parse_controller "$value") || refuse_value "hd44780 or ws0010" ;;
		--rom) rom=$(parse_rom "$value") || refuse_value "one of $roms" ;;
		--yes) take_usual_answers=true ;;
		--remove) action=remove_all ;;
		--gpio) action=print_gpio_advice ;;
		esac
	done
}

refuse_value() {
	fail "$option takes $1, and not '$(printable "$value")'."
}

load_driver() {
	[ -d /sys/module/hd44780_rs ] || modprobe hd44780_rs ||
		fail "the driver cannot be loaded, as said above." "To see what to do: sudo lcdctl check"
}

# Switches on the bus of a Raspberry Pi's header: for the next boot, and now if the system can.
switch_on_i2c() {
	say "I2C is switched off on this Raspberry Pi."
	if ! confirm "Switch it on, for a display with a backpack?" yes; then
		print_gpio_advice
		exit 1
	fi
	add_i2c_to_config
	if dtparam i2c_arm=on 2>/dev/null; then
		udevadm settle || :
	fi
	is_one_of "$header_bus" "$(all_buses)" ||
		fail "I2C will be on after a reboot." "Run 'sudo reboot', and then 'sudo lcdctl setup' again."
}

# Sets $buses to those that are to be searched.
choose_buses() {
	if is_raspberry_pi && [ "${bus:-$header_bus}" = "$header_bus" ] && [ -z "$(usual_buses)" ]; then
		switch_on_i2c
	fi
	[ -n "$(all_buses)" ] || fail "I2C is off: this system has no I2C bus." "$(i2c_off_advice)" "" "$(print_gpio_advice)"
	[ -z "$bus" ] || is_one_of "$bus" "$(all_buses)" ||
		fail "there is no I2C bus $bus, only: $(all_buses | paste -sd ' ')"
	buses=${bus:-$(usual_buses)}
}

fail_with_nothing_found() {
	held=$(list_held_addresses "$buses" "${address:-$backpack_addresses}")
	[ -z "$held" ] || [ -z "$address" ] || fail "$held" "$(held_address_advice)"
	# Most other boards have buses of their own, which are on even while that of the pins is off.
	may_be_off=
	is_raspberry_pi || may_be_off="The bus of your board's pins may also be off. $(i2c_off_advice)"
	fail "no backpack answers${address:+ at $address} on I2C bus $(echo "$buses" | paste -sd ' ')." \
		"$(wiring_advice)" ${may_be_off:+"$may_be_off"} ${held:+"$held" "$(held_address_advice)"} "" "$(print_gpio_advice)"
}

# Ends setup for a display that the device tree describes. $1 is its name, if it has started.
finish_with_described_display() {
	[ -n "$1" ] || fail "the device tree describes this display, but it has not started." "Run: sudo lcdctl check"
	say "The device tree already describes this display. Change its size or character set there."
	finish "$1"
	exit
}

# Ends setup if one of the addresses that were searched has an expander with a display behind it.
finish_if_behind_expander() {
	for number in $buses; do
		for candidate in ${address:-$backpack_addresses}; do
			described=$(display_behind "$number" "$candidate")
			[ -z "$described" ] || finish_with_described_display "$(device_name_in "$described")"
		done
	done
}

# Ends setup with advice if the chosen chip seems to be no PCF8574, unless the user knows better.
refuse_mcp230xx() {
	looks_like_mcp230xx "$bus" "$address" || return 0
	say "" "$(mcp230xx_notice "$bus" "$address")" "" "$(print_adafruit_advice "$bus" "$address")" ""
	confirm "Set it up as a PCF8574 all the same?" no || fail "nothing was written to the chip, and nothing was saved."
}

# Sets $bus and $address to a chip that the user has said is the display. No other is written to.
choose_chip() {
	prepare_for_reading
	chips=$(find_chips "$buses" "${address:-$backpack_addresses}")
	if [ -z "$chips" ]; then
		finish_if_behind_expander
		fail_with_nothing_found
	fi
	is_the_only_one=false
	[ "$(echo "$chips" | wc -l)" != 1 ] || is_the_only_one=true

	for chip in $chips; do
		say "A chip answers at ${chip#*:} on I2C bus ${chip%:*}."
		# Backpacks leave the factory at these two addresses. Sensors and OLEDs use some of the others.
		usual=no
		! $is_the_only_one || ! is_one_of "${chip#*:}" "0x27 0x3f" || usual=yes
		if { $is_the_only_one && [ -n "$address" ]; } || confirm "Is that the display?" $usual; then
			bus=${chip%:*} address=${chip#*:}
			return
		fi
	done
	fail "no chip was confirmed as the display, so none was written to." \
		"If you know which it is, name it: sudo lcdctl setup --bus ${chip%:*} --address ADDRESS"
}

# A file that root has made by writing to a missing display would hide the real one.
move_plain_files_aside() {
	for file in /dev/lcd /dev/lcd[0-9]; do
		if [ -f "$file" ] && [ ! -L "$file" ]; then
			moved=$(mktemp "/var/tmp/${file##*/}.XXXXXX")
			mv "$file" "$moved"
			say "$file was a plain file and no display. It is now $moved."
		fi
	done
}

# Has the driver take the chip as a display of $size with a $controller, and sets $device to its name.
start_display() {
	remove_display "$bus" "$address"
	add_display "$bus" "$address" "$controller" "$size"
	udevadm settle || :
	device=$(device_name "$bus" "$address")
	[ -n "$device" ] || fail "the driver did not take the chip at $address." "To see why: sudo dmesg | tail"
}

# Leaves the chip as it was before setup began: free, or with its saved settings.
undo_unfinished_setup() {
	remove_display "$bus" "$address"
	add_saved_displays "$bus"
}

# Prints "SIZE CONTROLLER" for an answer such as 20x4 or "16x2 oled". A size alone has the controller
# that --controller has named, or else an HD44780.
parse_size_and_controller() {
	typed=$(normalised "$1")
	typed_size=$(say "$typed" | sed -E 's/oled|[rw]s0010//')
	typed_controller=${named_controller:-hd44780}
	[ "$typed_size" = "$typed" ] || typed_controller=ws0010
	typed_size=$(parse_size "$typed_size") && has_name "$typed_controller" "$typed_size" &&
		say "$typed_size $typed_controller"
}

# Sets $size and $controller. One question asks for both, so that an LCD's owner has none about OLEDs.
ask_for_size() {
	usual=${saved_size:-16x2} choices=$sizes
	has_name "$controller" "$usual" || usual=16x2
	if [ "$named_controller" = ws0010 ]; then
		choices=$ws0010_sizes
	elif [ -z "$named_controller" ]; then
		[ "$controller" != ws0010 ] || usual="$usual oled"
		$take_usual_answers || say "If it is an OLED, whose letters glow on black, answer '16x2 oled' or '20x4 oled'."
	fi
	ask "How many columns and rows has it? ($choices)" "$usual" parse_size_and_controller
	size=${answer% *} controller=${answer#* }
}

# Sets $size and $controller to those with which the test screen looks right, and starts the display.
find_size() {
	while :; do
		if [ -z "$size" ]; then
			ask_for_size
			was_asked=true
		fi
		start_display
		show_test_screen "$device" "$size" "$controller"
		describe_test_screen "$size" "$controller"
		if ! ${was_asked:-false} || confirm "Do you see every row, with a # at its very left and very right?" yes; then
			return
		fi
		say "Then try another size. If no text ever appears, stop with Ctrl-C: the backpack may have other pins," \
			"or another chip, as Adafruit's has. Those need an overlay: see docs/install.md in the driver's folder."
		size=
	done
}

# Sets $rom, unless --rom has. Only ascii is known to suit a WS0010, so its owner is not asked.
find_rom() {
	if [ -n "$rom" ]; then
		return
	elif [ "$controller" != "$saved_controller" ]; then
		saved_rom=ascii
	fi
	if [ "$controller" = ws0010 ]; then
		rom=$saved_rom
	else
		ask_for_font "$saved_rom"
		rom=$answer
	fi
}

# Adds whoever has called sudo to the group lcd. That counts only from the next login, so until then
# the display $1 is theirs, and so are the colours of Adafruit's plate.
let_user_in() {
	user=${SUDO_USER:-root}
	if [ "$user" = root ] || ! id -- "$user" >/dev/null 2>&1 || ! grep -q '^lcd:' /etc/group; then
		return
	fi
	if ! is_listed_in_lcd_group "$user"; then
		save_setting "member $user"
		gpasswd --add "$user" lcd >/dev/null
		say "$(printable "$user") is now in the group lcd, which may use the display."
	fi
	chown -- "$user" "/dev/$1"
	find "/sys/class/misc/$1/" -maxdepth 1 -type f ! -name uevent -exec chown -- "$user" {} +
	for colour in /sys/class/leds/lcd:*:backlight*/brightness; do
		[ ! -e "$colour" ] || chown -- "$user" "$colour"
	done
}

finish() {
	let_user_in "$1"
	say "" "Done. Try it: echo Hello > /dev/$1"
}

set_up_backpack() {
	load_driver
	# The package may be newer than udev's last look at its rules.
	udevadm control --reload 2>/dev/null || :
	choose_buses
	choose_chip
	if is_display "$bus" "$address" && ! is_display_by_name "$bus" "$address"; then
		finish_with_described_display "$(device_name "$bus" "$address")"
	fi
	refuse_mcp230xx

	stable_bus=$(stable_name_of_bus "$bus")
	saved=$(saved_displays | awk -v place="$stable_bus $address" '$1 " " $2 == place { saved = $0 } END { print saved }')
	read -r _ _ saved_size saved_rom saved_controller <<SAVED
$saved
SAVED
	named_controller=$controller
	controller=${controller:-${saved_controller:-hd44780}}
	[ -z "$size" ] || has_name "$controller" "$size" ||
		fail "a WS0010 with a backpack has one of the sizes $ws0010_sizes, and not $size." \
			"For an LCD, add --controller hd44780. For an OLED of that size, use the overlay hd44780-rs-pcf8574."

	move_plain_files_aside
	trap undo_unfinished_setup EXIT
	trap 'exit 1' HUP INT TERM PIPE
	find_size
	find_rom
	echo "$rom" >"/sys/class/misc/$device/character_rom"
	# That has drawn the screen anew, and taken its two raw codes for UTF-8.
	show_test_screen "$device" "$size" "$controller"

	! is_raspberry_pi || [ "$bus" != "$header_bus" ] || add_i2c_to_config
	save_display "$stable_bus" "$address" "$size" "$rom" "$controller"
	trap - EXIT
	say "" "The $size display at $address is saved in $settings, and comes back after a reboot."
	finish "$device"
}

remove_all() {
	[ -z "$bus$address$size$controller$rom" ] || fail "--remove undoes all that setup has done, and takes no other option."
	saved_displays | while read -r saved_bus saved_address _; do
		number=$(bus_with_stable_name "$saved_bus")
		[ -z "$number" ] || remove_display "$number" "$saved_address"
	done
	saved_members | while read -r member; do
		gpasswd --delete "$member" lcd >/dev/null 2>&1 || :
	done
	remove_i2c_from_config
	remove_settings
	say "All that lcdctl setup has done is undone."
}

setup() {
	read_options "$@"
	[ $action = print_gpio_advice ] || is_root || fail "only root can set up a display." "Run: sudo lcdctl setup"
	# Everyone may read the settings, as `lcdctl check` has to.
	umask 022
	$action
}
