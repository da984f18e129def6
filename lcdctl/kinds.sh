# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Describes the kinds of module, which are told apart by their controllers, and parses a module's settings.

# Each line of this table has a controller, the name of a fact about it, and the fact's value:
#
# names       What a user may type for the controller. The first word is the name that lcdctl uses.
# connection  backpack, or built-in for a controller that has I2C itself, at 0x3e
# sizes       The sizes for which the driver has a name. The first is the usual one.
# contrast    What sets the contrast: a screw, a register, or nothing
# start-at    The contrast that setup tries first, if a register sets the contrast
# supplies    The supplies in volts, if the driver has to know which one the module has
# light       yes if the backlight may have a chip of its own: see lights.sh
# roms        The character sets that modules with the controller have, besides ascii
# rom-is      fixed if a module has one of the roms, or chosen if it has all and the driver selects one
# unseen      The causes of a blank or wrong display that Linux cannot detect
kinds="
hd44780  names      hd44780 lcd
hd44780  connection backpack
hd44780  sizes      16x2 20x4 8x1 8x2 16x1 16x4 20x2 24x2 40x2
hd44780  contrast   screw
hd44780  roms       a00 a02 002a 003a
hd44780  rom-is     fixed
hd44780  unseen     the contrast screw (turn it slowly), the supply (most need 5 V), the light's jumper, that it is no OLED

ws0010   names      ws0010 rs0010 oled
ws0010   connection backpack
ws0010   sizes      16x2 20x4
ws0010   contrast   nothing
ws0010   roms       a00 ws0010-ru
ws0010   rom-is     chosen
ws0010   unseen     the supply, that it is an OLED

aip31068 names      aip31068 aip31068l
aip31068 connection built-in
aip31068 sizes      16x2
aip31068 contrast   nothing
aip31068 light      yes
aip31068 roms       a00 a02 002a 003a
aip31068 rom-is     fixed
aip31068 unseen     the supply (Grove's version 4 needs 5 V), the light, that it is no ST7032

st7032   names      st7032 st7032i
st7032   connection built-in
st7032   sizes      16x2 8x2
st7032   contrast   register
st7032   start-at   140
st7032   supplies   3.3 5
st7032   roms       st7032
st7032   rom-is     fixed
st7032   unseen     the supply and the contrast that setup was told, that it is an ST7032
"

# Prints the fact with the name $2 about the controller $1, or about every controller if $1 is "any". The
# function is called often, so it starts no program.
fact() {
	local controller="$1" name="$2" line IFS='
'
	for line in $kinds; do
		IFS=' '
		# shellcheck disable=SC2086 # The line is split into its words.
		set -- $line
		if [ "$2" = "$name" ] && is_one_of "$controller" "$1 any"; then
			shift 2
			say "$*"
		fi
	done
}

# Prints the words that the fact with the name $1 has for any controller, without duplicates.
all_values() {
	local word words=''
	for word in $(fact any "$1"); do
		is_one_of "$word" "$words" || words="${words:+$words }$word"
	done
	say "$words"
}

all_roms() {
	say "$(all_values roms) ascii"
}

is_built_in() {
	[ "$(fact "$1" connection)" = built-in ]
}

# Succeeds if the driver has a name for a display with the controller $1 and the size $2.
has_name() {
	is_one_of "$2" "$(fact "$1" sizes)"
}

# Prints the driver's name for a display with the controller $1, the size $2 and the supply $3. The driver
# switches an ST7032's voltage booster on unless the name ends in -5v. The booster is safe only at 3.3 V.
driver_name() {
	if [ -z "$(fact "$1" supplies)" ] || [ "$3" = 3.3 ]; then
		say "$1-$2"
	else
		say "$1-$2-5v"
	fi
}

# Each function below prints the typed value $1 in its standard form, or fails if the value is not valid.

parse_controller() {
	local typed names
	typed=$(normalised "$1")
	fact any names | {
		while read -r names; do
			! is_one_of "$typed" "$names" || { say "${names%% *}" && exit 0; }
		done
		false
	}
}

# Also accepts the ways in which shops write a size: 2004 for 20x4, or with a multiplication sign.
parse_size() {
	local sizes
	sizes=$(fact any sizes)
	parse_one_of "$sizes" "$1" ||
		parse_one_of "$sizes" "$(normalised "$1" | sed -E 's/×|\*/x/; s/^0?(8|[1-4][0-9])0([1-4])a?$/\1x\2/')"
}

parse_rom() {
	parse_one_of "$(fact any roms) ascii" "$1"
}

parse_supply() {
	case $(normalised "$1") in
	3.3 | 3.3v | 3,3 | 3,3v | 3v3) echo 3.3 ;;
	5 | 5v | 5.0 | 5.0v | 5,0 | 5,0v) echo 5 ;;
	*) false ;;
	esac
}

parse_contrast() {
	local typed
	typed=$(normalised "$1")
	case $typed in
	[0-9] | [1-9][0-9] | 1[0-9][0-9] | 2[0-4][0-9] | 25[0-5]) say "$typed" ;;
	*) false ;;
	esac
}
