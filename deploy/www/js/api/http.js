// Requests to the REST API, and their errors.

import { parseExactly } from "./json.js";

/** @typedef {Record<string, string | number | boolean | undefined>} Options Named without "$". */
/** @typedef {{path: string, options?: Options}} Query The path is encoded, and follows /rest/. */

export const ErrorCode = { stampChanged: 1263, noAttribute: 1500, noEntity: 1542, noSet: 1802 };

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer
   * @param {any} [body]
   */
  constructor(status, body) {
    const cause = body?.__ERROR?.[0];
    super(cause?.message ??
      (status ? `The server answered with status ${status}` : "The server cannot be reached"));
    this.status = status;
    this.body = body;
    /** @type {number | undefined} */
    this.code = cause?.errCode;
  }
}

/**
 * @param {unknown} error
 * @param {number} code
 * @returns {error is ApiError}
 */
export function hasCode(error, code) {
  return error instanceof ApiError && error.code === code;
}

/**
 * @param {unknown} error
 * @param {number} status
 */
export function hasStatus(error, status) {
  return error instanceof ApiError && error.status === status;
}

/**
 * Whether the same request may well succeed later.
 * @param {unknown} error
 */
export function isPassing(error) {
  return [0, 429, 502, 503, 504].some((status) => hasStatus(error, status));
}

/**
 * Also encodes the punctuation that means something in a path or to a shell.
 * @param {string} text
 */
export function encode(text) {
  return encodeURIComponent(text)
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

/**
 * The server takes one pair of quotes off a value, so one that has its own gets another.
 * @param {string} text
 */
export function encodeValue(text) {
  return encode(/^["']/.test(text) ? `"${text}"` : text);
}

/** @param {Query} query */
export function urlOf({ path, options = {} }) {
  const given = Object.entries(options)
    .filter(([, value]) => value !== undefined && value !== "")
    .map(([name, value]) => `$${name}=${encodeValue(String(value))}`);
  return `/rest/${path}${given.length ? "?" : ""}${given.join("&")}`;
}

/**
 * @param {Query} query
 * @param {Options} options
 * @returns {Query}
 */
export function withOptions(query, options) {
  return { path: query.path, options: { ...query.options, ...options } };
}

let oldestStamp = Infinity;

/** The lowest __GlobalStamp of the pages that have come since the last call. */
export function takeOldestStamp() {
  const stamp = oldestStamp;
  oldestStamp = Infinity;
  return stamp;
}

/**
 * @param {Query} query
 * @param {RequestInit} [init]
 * @returns {Promise<any>}
 */
export async function request(query, init) {
  let response, body;
  try {
    response = await fetch(urlOf(query), { cache: "no-store", ...init });
    body = parseExactly(await response.text());
  } catch {
    throw new ApiError(response?.status ?? 0);
  }
  if (!response.ok) throw new ApiError(response.status, body);
  if (body?.__COUNT !== undefined) oldestStamp = Math.min(oldestStamp, body.__GlobalStamp);
  return body;
}

/**
 * @param {Query} query
 * @param {unknown} [body]
 * @param {RequestInit} [init]
 */
export function post(query, body, init) {
  return request(query, { method: "POST", body: JSON.stringify(body), ...init });
}
