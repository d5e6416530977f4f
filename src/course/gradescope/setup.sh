#!/usr/bin/env bash
# Gradescope runs this once, to build the image. Add what your students' programs need.
# Install it outside /autograder, which is closed to them.
set -euo pipefail

if ! command -v c++ >/dev/null || ! command -v make >/dev/null || ! command -v python3 >/dev/null; then
  if command -v dnf >/dev/null; then
    dnf install -y gcc-c++ make python3 findutils
  else
    apt-get update
    apt-get install -y build-essential python3
  fi
fi

# A binary that does not start in this image fails here, and not on a student.
pdlab="$(dirname "$0")/pdlab"
chmod +x "$pdlab"
"$pdlab" --version
