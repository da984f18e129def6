# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# lcdctl colour: sets the colour of a backlight that has a chip of its own, or of Adafruit's plate.

named_colours="white=ffffff red=ff0000 green=00ff00 blue=0000ff yellow=ffff00 cyan=00ffff magenta=ff00ff
orange=ff8000 purple=8000ff off=000000 black=000000"

colour_names() {
	say "$named_colours" | sed 's/=[^ ]*//g' | paste -sd ' '
}

# Prints the six hexadecimal digits of the colour that was typed as $1. Fails if $1 is not a colour.
parse_colour() {
	local typed named
	typed=$(normalised "$1")
	for named in $named_colours; do
		[ "$typed" != "${named%=*}" ] || typed=${named#*=}
	done
	say "${typed#\#}" | grep -x '[0-9a-f]\{6\}'
}

# Prints the name of the display that was typed as $1, which may be lcd1, /dev/lcd1 or a link to /dev/lcd1.
# Fails if there is no such display.
parse_device() {
	local file=$1
	[ "${file#*/}" != "$file" ] || file=/dev/$file
	file=$(readlink -f -- "$file") && is_one_of "${file#/dev/}" "$(all_devices)" && say "${file#/dev/}"
}

# Prints the kernel's folder for each LED in the backlight of the display $1.
leds_of() {
	local expander
	expander=$(expander_of "$1")
	[ -z "$expander" ] || leds_behind "${expander%:*}" "${expander#*:}"
}

# Sets the LEDs of the display $1 as close to the colour $2 as possible. Each LED is either on or off.
set_leds() {
	local led part brightest
	brightest=$(brightest_part "$2")
	for led in $(leds_of "$1"); do
		case ${led##*/} in
		lcd:red:*) part=$((0x$2 >> 16)) ;;
		lcd:green:*) part=$((0x$2 >> 8 & 255)) ;;
		*) part=$((0x$2 & 255)) ;;
		esac
		echo $((2 * part > brightest)) 2>/dev/null >"$led/brightness" ||
			fail "cannot set the backlight of /dev/$1." "To see why: lcdctl check"
	done
	say "$2" | grep -Eqx '(00|ff){3}' || say "Each colour of this backlight is on or off, so it shows the nearest of its seven."
}

# Sets the backlight of the display $1 to the colour $2.
show_colour() {
	local light reply
	light=$(light_of "$1")
	if [ -n "$(leds_of "$1")" ]; then
		set_leds "$1" "$2"
	elif [ -z "$light" ]; then
		fail "/dev/$1 has no RGB backlight that is set up." "If the module has one, run: sudo lcdctl setup"
	elif ! reply=$(request_as_root "$1" colour "$2"); then
		fail "the colour was not set." "$reply"
	elif has_one_colour "$light" && ! say "$2" | grep -qx '\(..\)\1\1'; then
		say "This backlight has one colour, so only its brightness is set."
	fi
}

# Runs `lcdctl colour` with the arguments that follow that word.
colour() {
	local typed_device=lcd device digits=''
	while [ $# -gt 0 ]; do
		case $1 in
		--device=*) typed_device=${1#*=} ;;
		--device)
			[ $# -gt 1 ] || fail "--device needs a value, such as lcd1."
			shift
			typed_device=$1
			;;
		*)
			[ -z "$digits" ] || fail "colour takes one colour: see lcdctl --help"
			digits=$(parse_colour "$1") ||
				fail "'$(printable "$1")' is no colour." "Give six hexadecimal digits, such as ff8000, or one of: $(colour_names)"
			;;
		esac
		shift
	done
	# A shell takes #ff8000 for a comment, so the colour may have been typed and lost.
	[ -n "$digits" ] || fail "colour needs a colour, such as red, or ff8000 without a #."
	device=$(parse_device "$typed_device") ||
		fail "there is no display '$(printable "$typed_device")'." "To see why: lcdctl check"
	show_colour "$device" "$digits"
}
