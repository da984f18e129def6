# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Asks setup's questions about a module with I2C built in: its controller, supply, contrast and backlight.

parse_built_in_choice() {
	parse_numbered "aip31068 st7032 hd44780" parse_controller "$1"
}

# Asks for the controller of the chip at 0x3e on the bus $1, which does not answer as a PCF8574 does, and
# prints the answer. $2 is the saved controller, if any.
#
# Nothing on the bus tells an AiP31068 from an ST7032 for certain. But the modules with a backlight chip have
# an AiP31068, and the ST7032's datasheet says that it takes only writes. So a backlight chip, or an answer to
# a read, makes aip31068 the usual answer.
ask_for_built_in_controller() {
	local usual="$2"
	if ! is_built_in "$usual"; then
		usual=''
		! answers_a_read "$1" 0x3e && [ -z "$(find_lights "$1")" ] || usual=aip31068
	fi
	explain "" "The chip is no usual backpack, so the module probably has I2C built in. The shop's page names its controller." \
		"  1  aip31068  Grove's, Waveshare's and DFRobot's modules" \
		"  2  st7032    The AQM0802, the AQM1602, and Midas's and Newhaven's modules" \
		"  3  hd44780   Neither: it does have a backpack"
	ask_or_fail "the module has I2C built in. Name its controller: --controller aip31068, or --controller st7032." \
		"Which is it?" "$usual" parse_built_in_choice
}

# Asks for an ST7032's supply, and prints the answer. There is no usual answer except the saved supply $1: a
# guess of 3.3 V could damage the module, and a guess of 5 V could leave it blank.
ask_for_supply() {
	explain "" "Look where the module's VDD wire goes. On a Raspberry Pi, pin 1 has 3.3 V, and pins 2 and 4 have 5 V." \
		"At 3.3 V the module has to double its voltage. At 5 V that could damage it."
	ask_or_fail "an ST7032 needs to know its supply. Add --supply 3.3, or --supply 5." \
		"How many volts does it get? (3.3 or 5)" "$1" parse_supply
}

# Prints faint, dark or yes for the user's answer $1 about the contrast. Fails for any other answer.
parse_impression() {
	case $(normalised "$1") in
	f | faint) echo faint ;;
	d | dark) echo dark ;;
	y | yes) echo yes ;;
	*) false ;;
	esac
}

# Changes the contrast of the display $1 until the user finds the text clear. $2 is the display's supply.
find_contrast() {
	local file contrast impression step=16 last_impression=''
	file=$(attributes_of "$1")/contrast
	contrast=$(cat "$file")
	explain "This display has no screw, so setup sets its contrast. Answer 'faint' if you see faint text or" \
		"nothing, and 'dark' if you see blocks behind the text or only blocks."
	while :; do
		impression=$(ask "Is the text clear? (yes, faint or dark)" yes parse_impression) || exit 1
		# The step is halved each time the direction changes, down to 4, which is one step of the
		# chip's register.
		[ "${last_impression:-$impression}" = "$impression" ] || [ $step = 4 ] || step=$((step / 2))
		last_impression=$impression
		case $impression:$contrast in
		yes:*) return ;;
		faint:255) fail "the contrast is at its highest, so nothing was saved." \
			"Check that the module is an ST7032, and that it gets $2 V. With 3.3 V, it stays blank if setup is told 5." ;;
		dark:0) fail "the contrast is at its lowest, so nothing was saved." "Check that the module gets $2 V." ;;
		faint:*) contrast=$((contrast + step > 255 ? 255 : contrast + step)) ;;
		dark:*) contrast=$((contrast < step ? 0 : contrast - step)) ;;
		esac
		echo "$contrast" >"$file"
	done
}

# Asks which chip on the bus $1 drives the backlight. Prints the address that the user confirms, or `none` if
# the user confirms no chip. $2 is the saved answer, if any, and is printed if no backlight chip answers.
ask_for_light() {
	local candidates address usual
	candidates=$(find_lights "$1")
	if [ -z "$candidates" ]; then
		[ -n "$2" ] || tell "No chip of a backlight was found. If the module has one, name its address with --light."
		say "$2"
		return
	fi
	for address in $candidates; do
		tell "A chip answers at $address too. That is the address of the light in $(modules_with_light "$address")."
		# Sensors and DACs use the same addresses, so the usual answer is yes only for the saved chip
		# or, with nothing saved, for the only candidate.
		usual=no
		if [ -n "$2" ]; then
			[ "$2" != "$address" ] || usual=yes
		elif [ "$(count_words "$candidates")" = 1 ]; then
			usual=yes
		fi
		if confirm "Is that the display's backlight?" $usual; then
			say "$address"
			return
		fi
	done
	tell "No chip was confirmed as the backlight, so a light that has one stays dark. You can name it with --light."
	echo none
}
