#!/bin/sh
# shellcheck source=/dev/null
. "$COURSE/write.sh"
if [ "$1" = open ]; then
  write_routing 0 125
else
  write_routing 0 275
fi >"$2"
