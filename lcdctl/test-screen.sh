# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# The screen from which the user can tell the display's size and its character set.

# Prints the test screen for the size $1, with the two characters $2 in its second row, or else in its
# only one. The # at both ends of each row shows whether the size is right.
test_screen() {
	for row in $(seq "${1#*x}"); do
		case $1:$row in
		8x1:1) text="$1 $2" length=6 ;;
		*x1:1) text=" $1 $2" length=$((${#1} + 4)) ;;
		*:1) text=" $1" length=${#text} ;;
		*:2) text=" $2" length=3 ;;
		*) text=" row $row" length=${#text} ;;
		esac
		printf "#%s%$((${1%x*} - 2 - length))s#\n" "$text" ""
	done
}

# Shows the test screen on the display $1, such as lcd, which has the size $2 and the controller $3.
# The two characters are the codes 0xe0 and 0xc6, which look different in each of an HD44780's character
# sets. A WS0010 is not asked for its character set, and shows OK there.
#
# It is a message, which must come in one write, and which the first text for /dev/lcd clears away.
show_test_screen() {
	signs=$(printf '\340\306')
	[ "$3" != ws0010 ] || signs=OK
	echo raw >"/sys/class/misc/$1/charset"
	test_screen "$2" "$signs" | dd bs=1024 iflag=fullblock status=none >"/sys/class/misc/$1/message"
	echo utf-8 >"/sys/class/misc/$1/charset"
}

# Prints what a display with the size $1 and the controller $2 should show.
describe_test_screen() {
	if [ "$2" = ws0010 ]; then
		say "" "The display should now look like this. An OLED has no contrast to set, and no backlight." ""
		test_screen "$1" OK | sed 's/^/    /'
		say ""
		return
	fi
	say "" "The display should now look like this, with two other signs in place of the ??:" ""
	test_screen "$1" '??' | sed 's/^/    /'
	say "" "If it is empty or shows only blocks, slowly turn the small screw on the backpack," \
		"which sets the contrast. If it is dark, check the jumper on the backpack."
	[ "$1" != 16x1 ] || say "If only the left half has text, this 16x1 is not wired as 8x2, as most are. It then" \
		"needs the overlay hd44780-rs-pcf8574 with display_height=1, in place of lcdctl setup."
}

parse_font_choice() {
	case $(normalised "$1") in
	1) echo a00 ;;
	2) echo a02 ;;
	3) echo 002a ;;
	4) echo 003a ;;
	5) echo ascii ;;
	*) parse_rom "$1" ;;
	esac
}

# Sets $answer to the character set. The usual answer is $1.
ask_for_font() {
	say "" "The two signs in place of the ?? tell which character set the display has." \
		"  1  αﾆ  a Greek alpha, and two lines like =  (a00, the most common)" \
		"  2  àÆ  an a with an accent, and AE  (a02)" \
		"  3  Дю  two Russian letters  (002a)" \
		"  4  β↓  a Greek beta, and an arrow down  (003a)" \
		"  5  none of these, or not sure  (ascii, which suits every display)"
	ask "Which do you see?" "$1" parse_font_choice
}
