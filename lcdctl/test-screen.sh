# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Shows the test screen, from which the user can tell the display's size and its character set.

# Each line has a character set, and describes the two signs that it shows for the codes 0xe0 and 0xc6.
roms_by_their_signs="
a00 αﾆ  a Greek alpha, and two lines like =  (a00, the most common)
a02 àÆ  an a with an accent, and AE  (a02)
002a Дю  two Russian letters  (002a)
003a β↓  a Greek beta, and an arrow down  (003a)
st7032 áﾆ  an a with an accent, and two lines like =  (st7032)
ascii none of these, or not sure  (ascii, which suits every display)
"

# Each line has a character set, and the letters in it. The list is for controllers with several sets.
roms_by_their_letters="
a00 English, Japanese and some Greek letters  (a00)
ws0010-ru English and Russian letters  (ws0010-ru)
ascii not sure  (ascii, which suits every display)
"

# Prints the test screen for the size $1. The two characters $2 go into the second row, or into the only row
# of a one-row display. The # at both ends of each row shows whether the size is right.
test_screen() {
	local row text length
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

# Succeeds if the display $1 has a fixed character set, which the user can tell from the test screen.
shows_signs() {
	[ "$(fact "$(controller_of "$1")" rom-is)" = fixed ]
}

# Shows the test screen on the display $1, such as lcd. The two characters are the codes 0xe0 and 0xc6,
# which look different in each character set, or OK if there is no character set to tell.
#
# The screen is written to the attribute `message`, which needs all of it in one write. The first text that is
# written to the display clears the message.
show_test_screen() {
	local attributes encoding signs=OK
	attributes=$(attributes_of "$1")
	encoding=$(cat "$attributes/charset")
	! shows_signs "$1" || signs=$(printf '\340\306')
	echo raw >"$attributes/charset"
	test_screen "$(size_of "$1")" "$signs" | dd bs=1024 iflag=fullblock status=none >"$attributes/message"
	echo "$encoding" >"$attributes/charset"
}

# Prints what the display $1 should show.
describe_test_screen() {
	local size signs=OK
	size=$(size_of "$1")
	if shows_signs "$1"; then
		say "" "The display should now look like this, with two other signs in place of the ??:" ""
		signs='??'
	else
		say "" "The display should now look like this. An OLED has no contrast to set, and no backlight." ""
	fi
	test_screen "$size" "$signs" | sed 's/^/    /'
	say ""
	[ "$(fact "$(controller_of "$1")" contrast)" != screw ] ||
		say "If it is empty or shows only blocks, slowly turn the small screw on the backpack," \
			"which sets the contrast. If it is dark, check the jumper on the backpack."
	[ "$size" != 16x1 ] || say "If only the left half has text, this 16x1 is not wired as 8x2, as most are. It then" \
		"needs the overlay hd44780-rs-pcf8574 with display_height=1, in place of lcdctl setup."
}

# Prints a numbered line for each of the character sets $1, with its description from the table $2.
list_roms() {
	local rom number=0
	for rom in $1; do
		number=$((number + 1))
		say "$2" | sed -n "s/^$rom /  $number  /p"
	done
}

# Asks for the character set of the display $1, and prints the answer. The usual answer is $2.
ask_for_rom() {
	local roms
	roms="$(fact "$(controller_of "$1")" roms) ascii"
	if shows_signs "$1"; then
		explain "" "The two signs in place of the ?? tell which character set the display has." \
			"$(list_roms "$roms" "$roms_by_their_signs")"
		ask "Which do you see?" "$2" parse_numbered "$roms" parse_rom
	else
		explain "" "The display has several character sets. The driver draws up to eight letters that the chosen one lacks." \
			"$(list_roms "$roms" "$roms_by_their_letters")"
		offer "Which do you want?" "$2" parse_numbered "$roms" parse_rom
	fi
}
