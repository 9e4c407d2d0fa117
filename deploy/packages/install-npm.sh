#!/bin/sh
# Installs the npm packages locked in FOLDER, if it has any and they are not there yet.
# usage: install-npm.sh FOLDER
set -eu

[ -f "$1/package.json" ] || exit 0
if ! command -v node >/dev/null || ! command -v npm >/dev/null; then
    "$(dirname "$0")/install.sh" node
fi

cd "$1"
cmp -s package-lock.json node_modules/.installed-lock && exit 0
npm ci --ignore-scripts --no-audit --no-fund
mkdir -p node_modules
cp package-lock.json node_modules/.installed-lock
