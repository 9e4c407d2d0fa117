#!/bin/sh
# Takes a snapshot of DIR into FOLDER, named by the time. Only once it has passed verify are all
# but the newest KEEP removed, and with them what only they needed of ARCHIVE. This is what
# entityd-snapshot.timer runs.
# usage: snapshot.sh DIR FOLDER KEEP [ARCHIVE]
set -eu
umask 077

case $#:${3-} in
[34]:*[!0-9]* | [34]:0* | [34]:) ;;
[34]:*) usable=yes ;;
esac
if [ -z "${usable-}" ]; then
    echo "usage: snapshot.sh DIR FOLDER KEEP [ARCHIVE]     where KEEP is 1 or more" >&2
    exit 2
fi

mkdir -p "$2"
new=$2/$(date -u +%Y%m%dT%H%M%S.%3NZ)
if ! /usr/bin/entityctl snapshot "$1" "$new"; then
    [ ! -d "$new" ] || mv "$new" "$new.damaged"
    exit 1
fi

# Names sort by age. Whatever else is in the folder stays, but for what killed runs left.
ours='.*/[0-9]{8}T[0-9]{6}\.[0-9]{3}Z'
oldest_first() {
    find "$1" -mindepth 1 -maxdepth 1 -type d -regextype posix-extended -regex "$ours" -print0 |
        sort -z
}
oldest_first "$2" | head -z -n "-$3" | xargs -0 rm -rf --
find "$2" -mindepth 1 -maxdepth 1 -type d -regextype posix-extended -regex "$ours\.unfinished" \
    -mtime +0 -exec rm -rf -- {} +

# The oldest snapshot may be from before the archive. Then nothing is pruned until it has gone.
if [ -n "${4-}" ]; then
    oldest_first "$2" | head -z -n 1 | xargs -0 /usr/bin/entityctl archive prune "$4" ||
        echo "snapshot.sh: $4 was not pruned" >&2
fi
