# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Asks the user questions. Most have a usual answer, which an empty reply or --yes selects.
#
# A function that asks prints its result, so that the caller can take it with $(...). Text for the user goes
# to file descriptor 9 instead, which `start_dialogue` opens as a copy of the standard output.

is_asking=true
# Whether a question gets its usual answer when the input has ended.
is_optional=false

start_dialogue() {
	exec 9>&1
}

stop_asking() {
	is_asking=false
}

# Shows each argument to the user as a line.
tell() {
	say "$@" >&9
}

# Shows lines that only explain the next question. With --yes, they are left out.
explain() {
	! $is_asking || tell "$@"
}

# ask QUESTION USUAL PARSER [ARGUMENT...]
#
# Asks the QUESTION, calls the function PARSER with the ARGUMENTs and the reply, and prints what PARSER
# prints. Asks up to ten times, until PARSER accepts the reply. USUAL is the usual answer, and is empty if no
# answer is safe to assume. With --yes and an empty USUAL, `ask` fails without a message.
ask() {
	local question="$1" usual="$2" reply
	shift 2
	$is_asking || { "$@" "$usual"; return; }
	for _ in 1 2 3 4 5 6 7 8 9 10; do
		printf '%s %s' "$question" "${usual:+[$usual] }" >&9
		if ! IFS= read -r reply && [ -z "$reply" ]; then
			tell ""
			$is_optional || fail "no answer came, so nothing was saved."
		fi
		[ -n "$(normalised "$reply")" ] || reply=$usual
		! "$@" "$reply" || return 0
		tell "'$(printable "$reply")' is not one of the answers."
	done
	fail "no answer came that makes sense, so nothing was saved."
}

# Asks as `ask` does, but takes the usual answer if the input has ended. This is for a question whose usual
# answer is never wrong, so a script that pipes its answers into setup need not answer it.
offer() {
	local is_optional=true
	ask "$@"
}

# Calls `ask` with the arguments after $1. Ends setup with the message $1 if --yes has no usual answer to
# take.
ask_or_fail() {
	local message="$1"
	shift
	ask "$@" || fail "$message"
}

parse_yes_or_no() {
	case $(normalised "$1") in
	y | yes) echo yes ;;
	n | no) echo no ;;
	*) false ;;
	esac
}

# Parses the reply $3 to a numbered menu. For a number, prints the word at that position in the list $1. Any
# other reply is passed to the parser function $2.
parse_numbered() {
	case $(normalised "$3") in
	[1-9]) say "$1" | cut -s -d' ' -f"$(normalised "$3")" | grep . ;;
	*) "$2" "$3" ;;
	esac
}

# Asks a question that takes yes or no, and succeeds if the answer is yes.
#
# confirm QUESTION USUAL
confirm() {
	local answer
	answer=$(ask "$1 (yes or no)" "$2" parse_yes_or_no) || exit 1
	[ "$answer" = yes ]
}
