# The checks of Lua: luacheck for all of it, and the demo's types against deploy/lua/entityd.lua.

LINT_TARGETS += lint-lua lint-lua-types
.PHONY: lint-lua lint-lua-types

lint-lua:
	$(Q)luacheck --quiet --no-color --formatter plain --codes $(call find_files,-name '*.lua')

lint-lua-types:
	$(Q)tests/lint/lua-types.sh $(BUILD)/luals conf/demo/code
