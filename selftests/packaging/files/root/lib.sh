# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
set -eEuo pipefail
export PATH=/usr/local/bin:$PATH
trap '((BASH_SUBSHELL)) || { echo "not ok - line $LINENO: $BASH_COMMAND"
			     journalctl -u "ringbus*" --no-pager; }' ERR

# shellcheck disable=SC2034 # for the scripts that source this
examples=$(dirname "$(command -v ringctl)")/../share/doc/ringbus/examples

eventually()
{
	for _ in {1..300}; do
		"$@" && return
		sleep 0.2
	done
	return 1
}
