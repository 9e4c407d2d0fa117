# The checks of JavaScript: ESLint for all of it, and the explorer's JSDoc types.

LINT_TARGETS += lint-javascript lint-jsdoc
.PHONY: lint-javascript lint-jsdoc

lint-javascript:
	$(Q)tests/node_modules/.bin/eslint --config tests/browser/eslint.config.mjs --max-warnings 0 \
		$(call find_files,-name '*.js' -o -name '*.[cm]js')

lint-jsdoc:
	$(Q)tests/node_modules/.bin/tsc --checkJs --project tests/browser/tsconfig.json
