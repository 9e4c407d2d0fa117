#!/bin/sh
# Installs the Debian packages that are missing from the lists beside this script.
# usage: install.sh LIST...     as in: install.sh build run
set -eu

wanted=$(for list; do sed 's/#.*//' "$(dirname "$0")/$list.txt"; done | sort -u | xargs)

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This system is not Debian. It needs its own equivalents of: $wanted" >&2
    exit 0
fi

installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p')
missing=$(for package in $wanted; do
    echo "$installed" | grep -qxF "$package" || echo "$package"
done | xargs)
[ -n "$missing" ] || exit 0

as_root=
if [ "$(id -u)" != 0 ]; then
    as_root=sudo
    if ! command -v sudo >/dev/null; then
        echo "Packages are missing, and so is sudo. As root, run: apt-get install $missing" >&2
        exit 1
    fi
fi

echo "Installing${as_root:+ through sudo}: $missing" >&2
$as_root apt-get -qq update || echo "Going on with the package lists at hand." >&2
# shellcheck disable=SC2086 # one word per package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install \
    --no-install-recommends $missing
