#!/bin/sh
# Checks an application's code against the definitions, with the settings that users are given.
# usage: lua-types.sh WORK CODE     WORK is a folder for the language server and its files
set -eu

VERSION=3.17.1

mkdir -p "$1"
work=$(realpath "$1")
PATH=$work/env/bin:$PATH

# Debian has no package of it.
if ! command -v lua-language-server >/dev/null; then
    if ! command -v micromamba >/dev/null; then
        echo "Lua types are not checked: that takes lua-language-server or micromamba." >&2
        [ -z "${CI:-}" ]
        exit
    fi
    micromamba create --quiet --yes --prefix "$work/env" --override-channels \
        --channel conda-forge "lua-language-server=$VERSION"
fi

sed "s|/usr/share/entityd|$PWD/deploy|" deploy/lua/luarc.json >"$work/luarc.json"
if ! lua-language-server --check "$(realpath "$2")" --checklevel Warning \
    --configpath "$work/luarc.json" --logpath "$work/log" --metapath "$work/meta" \
    >"$work/findings" 2>&1; then
    cat "$work/findings" >&2
    exit 1
fi
