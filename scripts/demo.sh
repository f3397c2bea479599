#!/usr/bin/env bash
# Imports and adjusts the example of a raw file through QGIS Processing. Usage: scripts/demo.sh [FOLDER]
out=$(realpath -m "${1:-$(dirname "$0")/../build/demo}")
source "$(dirname "$0")/setup.sh"
/usr/bin/python3 scripts/demo.py "$out"
