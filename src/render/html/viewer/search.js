// Finds transfers by their words, or by a run of bytes.

/** @import { Transfers } from "./data.js" */

/**
 * The transfers that start the run of bytes that `query` spells, such as `0x21 00 7f`.
 * @param {Transfers} transfers
 * @param {string[]} terms
 * @returns {(index: number) => boolean}
 */
function byBytes({ bytes, words }, terms) {
  if (!terms.every((term) => /^(0x)?[0-9a-f]{2,}$/.test(term))) return () => false;
  const run = terms.map((term) => words.indexOf(`0x${term.replace("0x", "").toUpperCase()}`));
  return (index) => run.every((byte, place) => bytes[index + place] === byte);
}

/**
 * The transfers whose kind and meaning have every term.
 * @param {Transfers} transfers
 * @param {string[]} terms
 * @returns {(index: number) => boolean}
 */
function byWords({ kinds, meanings, words }, terms) {
  const lowered = words.map((text) => text.toLowerCase());
  const hits = terms.map((term) => Uint8Array.from(lowered, (text) => +text.includes(term)));
  return (index) => hits.every((has) => has[meanings[index]] || has[kinds[index]]);
}

/**
 * The indices of the transfers that match. `0x` asks for bytes alone.
 * @param {Transfers} transfers
 * @param {string} query
 */
export function search(transfers, query) {
  const terms = query
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const tests = [byBytes(transfers, terms)];
  if (!terms.every((term) => term.startsWith("0x"))) tests.push(byWords(transfers, terms));
  const found = [];
  for (let index = 0; index < transfers.starts.length; index++) {
    if (transfers.counts[index] === 1 && tests.some((test) => test(index))) found.push(index);
  }
  return found;
}
