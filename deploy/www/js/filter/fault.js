// Where in a filter the server found fault.

import { ApiError, ErrorCode } from "../api/http.js";
import { WORD, maskStrings } from "./complete.js";

const POSITION = /^Error in the filter at position (\d+): /;
const UNKNOWN_NAME = /^The "(.*?)" attribute/;

/**
 * @param {string} filter
 * @param {string} name
 */
function placeOfName(filter, name) {
  const steps = maskStrings(filter).matchAll(new RegExp(`(?:(?![.[{])${WORD})+`, "g"));
  return [...steps].find(([step]) => step === name)?.index;
}

/**
 * @param {string} filter
 * @param {unknown} error
 * @returns {{at: number, message: string} | undefined} `at` is an index into the filter.
 */
export function findFault(filter, error) {
  if (!(error instanceof ApiError)) return undefined;
  const [prefix, position] = POSITION.exec(error.message) ?? [];
  if (prefix) {
    // The server counts characters from 1, and JavaScript UTF-16 units from 0.
    const at = [...filter].slice(0, Number(position) - 1).join("").length;
    return { at, message: error.message.slice(prefix.length) };
  }
  // This message is the protocol's own, and has no position.
  const name = error.code === ErrorCode.noAttribute && UNKNOWN_NAME.exec(error.message)?.[1];
  const at = name ? placeOfName(filter, name) : undefined;
  return at === undefined ? undefined : { at, message: error.message };
}
