# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Loads lcdctl's functions. Each part of lcdctl is a file NAME.sh with one job. The parts share functions with
# each other, but no variables.

# Sources all parts from the folder $1.
load_parts() {
	local part
	for part in common kinds buses displays bus-users backpack expanders lights settings raspberry-pi \
		overlays requests faults check colour questions test-screen search built-in remove setup; do
		# shellcheck source=/dev/null # Each part is checked by itself.
		. "$1/$part.sh"
	done
}
