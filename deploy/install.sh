#!/bin/sh
# Does the work of make install and make uninstall, from one list of files.
# usage: install.sh install|uninstall     with the variables that deploy/rules.mk sets
set -eu
umask 022

action=$1
share=$DATADIR/entityd
manual=$DATADIR/doc/entityd

# place HOW SOURCE TARGET, where HOW is program, script, plain, or text that names our paths.
place() {
    target=$DESTDIR$3
    rm -f "$target"
    [ "$action" = install ] || return 0

    mkdir -p "$(dirname "$target")"
    case $1 in
    program | plain) cp "$2" "$target" ;;
    *) sed -e "s|/usr/share/entityd|$(literal "$share")|g" \
        -e "s|/usr/share/doc/entityd|$(literal "$manual")|g" \
        -e "s|/usr/bin/entity|$(literal "$BINDIR")/entity|g" \
        -e "s|@VERSION@|$VERSION|g" "$2" >"$target" ;;
    esac
    case $1 in
    program | script) chmod 755 "$target" ;;
    *) chmod 644 "$target" ;;
    esac
}

# Text for the right side of sed's s|||.
literal() {
    printf '%s' "$1" | sed 's/[\\&|]/\\&/g'
}

# place_tree HOW FOLDER TARGET
place_tree() {
    find "$2" -name __pycache__ -prune -o -type f -print | while read -r file; do
        place "$1" "$file" "$3${file#"$2"}"
    done
}

place program "$BUILD/entityd" "$BINDIR/entityd"
place program "$BUILD/entityctl" "$BINDIR/entityctl"
place script deploy/snapshot.sh "$share/snapshot.sh"
place text deploy/man/entityd.8 "$DATADIR/man/man8/entityd.8"
place text deploy/man/entityctl.1 "$DATADIR/man/man1/entityctl.1"
place plain deploy/sysusers.conf "$SYSTEMDIR/sysusers.d/entityd.conf"
place plain README.md "$manual/README.md"
place plain deploy/etcd/etcd.env "$share/etcd/etcd.env"
place script deploy/etcd/certificates.sh "$share/etcd/certificates.sh"
for unit in deploy/systemd/entityd*; do
    place text "$unit" "$SYSTEMDIR/systemd/system/${unit##*/}"
done
# Where systemd does not look: the administrator links those that a machine needs.
place_tree text deploy/systemd/drop-ins "$share/systemd"
place_tree text deploy/nginx "$share/nginx"
place_tree text deploy/apache "$share/apache"
place_tree text deploy/lua "$share/lua"
place_tree plain deploy/www "$share/www"
place_tree plain conf/demo "$share/demo"
place_tree plain docs "$manual/docs"

if [ "$action" = uninstall ]; then
    for folder in "$DESTDIR$share" "$DESTDIR$manual"; do
        [ ! -d "$folder" ] || find "$folder" -type d -empty -delete
    done
fi
