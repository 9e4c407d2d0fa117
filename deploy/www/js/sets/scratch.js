// The sets that exist only to be scrolled through. They are noted where every tab can see them,
// so that none lists another's.

import { releaseSet } from "../api/sets.js";

/** How long one outlives a tab that could not release it. */
export const SCRATCH_SECONDS = 600;

const PREFIX = "entityd.scratch.";
const NOTE_MILLISECONDS = 24 * 3600 * 1000;

/** @type {Record<string, string>} */
const notes = openNotes();

function openNotes() {
  try {
    for (const [name, time] of Object.entries(localStorage)) {
      if (name.startsWith(PREFIX) && Date.now() - Number(time) > NOTE_MILLISECONDS) {
        localStorage.removeItem(name);
      }
    }
    return localStorage;
  } catch {
    return {}; // The browser forbids storage.
  }
}

/** @param {string} id */
export function noteScratch(id) {
  notes[PREFIX + id] = String(Date.now());
}

/** @param {string} id */
export function isScratch(id) {
  return PREFIX + id in notes;
}

/**
 * The note stays, for a list of sets that is already on its way.
 * @param {string} id
 */
export async function releaseScratch(id) {
  await releaseSet(id).catch(() => {}); // Its timeout will do it.
}
