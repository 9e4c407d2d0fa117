#!/bin/sh
# Makes NAME.pem and NAME.key in FOLDER, signed by the authority ca.pem there, which the first call
# makes. A member of etcd needs its addresses or DNS names; a host of entityd needs none.
# Whoever has ca.key can let anybody in, so copy it to no member or host.
# usage: certificates.sh FOLDER NAME [ADDRESS...]
set -eu
umask 077

if [ $# -lt 2 ] || [ "$2" = ca ]; then
    echo "usage: certificates.sh FOLDER NAME [ADDRESS...]     where NAME is not ca" >&2
    exit 2
fi
folder=$1 name=$2
shift 2

# issue NAME OPTION...
issue() {
    stem=$1
    shift
    openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$folder/$stem.key"
    openssl req -x509 -days 3650 -subj "/CN=$stem" -key "$folder/$stem.key" \
        -out "$folder/$stem.pem" "$@"
    chmod 644 "$folder/$stem.pem"
}

names=
for address; do
    case $address in
    *:*) kind=IP ;;
    *[!0-9.]*) kind=DNS ;;
    *) kind=IP ;;
    esac
    names=${names:+$names,}$kind:$address
done

mkdir -p "$folder"
[ -e "$folder/ca.pem" ] || issue ca
# A member is also a client of the other members.
issue "$name" -CA "$folder/ca.pem" -CAkey "$folder/ca.key" -addext basicConstraints=CA:FALSE \
    -addext "extendedKeyUsage=clientAuth${names:+,serverAuth}" \
    ${names:+-addext "subjectAltName=$names"}
