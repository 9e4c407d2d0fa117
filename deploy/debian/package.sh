#!/bin/sh
# Makes a Debian package of TREE, where make install has put the files, and prints its path.
# DEBFULLNAME and DEBEMAIL name the maintainer; by default it is whoever runs this.
# usage: package.sh TREE VERSION OUTPUT_FOLDER
set -eu
umask 022

here=$(cd "$(dirname "$0")" && pwd)
version=$2
architecture=$(dpkg --print-architecture)
package=$(cd "$3" && pwd)/entityd_${version}_$architecture.deb
maintainer="${DEBFULLNAME:-$(id -un)} <${DEBEMAIL:-$(id -un)@localhost}>"
cd "$1"

strip --remove-section=.comment usr/bin/*
gzip -9n usr/share/man/*/*

# dpkg-shlibdeps insists on a source package's control file, but reads nothing from it.
mkdir DEBIAN debian
touch debian/control
libraries=$(dpkg-shlibdeps -O usr/bin/*)
rm -r debian

sed -e "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@SIZE@/$(du -sk usr | cut -f1)/" \
    -e "s/@MAINTAINER@/$maintainer/; s/@LIBRARIES@/${libraries#shlibs:Depends=}/" \
    "$here/control" >DEBIAN/control
install -m 755 "$here/postinst" "$here/prerm" DEBIAN
find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums

dpkg-deb --root-owner-group --build . "$package" >/dev/null
echo "$package"
