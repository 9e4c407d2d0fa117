// For all JavaScript in the repository. Paths are from its top, where make runs.

import js from "@eslint/js";
import globals from "globals";

const MARKUP_SINKS = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "srcdoc"];

export default [
  js.configs.recommended,
  {
    rules: {
      "eqeqeq": "error",
      "max-len": ["error", { code: 100 }],
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  {
    files: ["deploy/www/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-restricted-properties": ["error", ...MARKUP_SINKS.map((property) =>
        ({ property, message: "Data must stay text: build elements with ui/dom.js." }))],
      "no-shadow": "error",
    },
  },
  { ignores: ["deploy/www/**"], languageOptions: { globals: globals.node } },
  // Some of their functions run in the page.
  { files: ["tests/browser/**"], languageOptions: { globals: globals.browser } },
];
