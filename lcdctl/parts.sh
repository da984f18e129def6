# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Reads lcdctl's functions. Each of its parts is a file NAME.sh with one job, which shares functions
# with the others, and no variables.

# Reads all parts from the folder $1.
load_parts() {
	local part
	for part in common kinds buses displays bus-users backpack expanders lights settings raspberry-pi \
		overlays requests faults check colour questions test-screen search built-in remove setup; do
		# shellcheck source=/dev/null # Each part is checked by itself.
		. "$1/$part.sh"
	done
}
