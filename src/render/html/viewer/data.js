// Unpacks what `payload.rs` put in the page. All times are nanoseconds on the capture's own axis.

/** @typedef {[number, number]} Span */
/** @typedef {"low" | "high" | "value" | "unknown" | "floating" | "absent" | "band"} Shape */

/**
 * Each value holds from its time until the next.
 * @typedef {object} LogicLane
 * @property {"logic"} kind
 * @property {string} name
 * @property {boolean} isVector
 * @property {Float64Array} times
 * @property {Float64Array} values Indices into `shapes` and `labels`.
 * @property {Shape[]} shapes
 * @property {string[]} labels
 */

/**
 * A point is one sample, or the range of several. NaN is a gap.
 * @typedef {object} Voltage
 * @property {Float64Array} times
 * @property {Float64Array} lows
 * @property {Float64Array} highs
 * @property {boolean} isHeld Whether it steps from point to point.
 */

/**
 * @typedef {object} AnalogLane
 * @property {"analog"} kind
 * @property {string} name
 * @property {Span} range
 * @property {[number, string][]} levels
 * @property {Float64Array | null} crossings When it passes a threshold, if it has any.
 * @property {Voltage} measured
 * @property {Voltage | null} expected
 */

/** @typedef {LogicLane | AnalogLane} Lane */

/**
 * A row with a count above 1 stands for transfers that are not in the file.
 * @typedef {object} Transfers
 * @property {Float64Array} starts
 * @property {Float64Array} ends
 * @property {Float64Array} counts
 * @property {Float64Array} kinds Indices into `words`, like the next two.
 * @property {Float64Array} bytes
 * @property {Float64Array} meanings
 * @property {string[]} words
 */

/**
 * @typedef {object} Dimension
 * @property {number} reference
 * @property {number} edge
 * @property {string} value
 * @property {[number, string] | null} limit
 * @property {[number, string] | null} uncertainty
 */

/**
 * A finding, or the worst case of a rule that passes.
 * @typedef {object} Finding
 * @property {string} rule
 * @property {"fail" | "warning" | "inconclusive" | "pass"} status
 * @property {Span} span
 * @property {Span} reach With all of its dimension.
 * @property {string} label
 * @property {string} message
 * @property {Dimension | null} dimension
 */

/**
 * A frame's changes are those from the `end` of the frame before.
 * @typedef {{ time: number, width: number, height: number, end: number, text: string[] }} Frame
 */

/**
 * @typedef {object} Film
 * @property {string} bezel
 * @property {string} glass The colour between the dots.
 * @property {number[]} palette 0xRRGGBB for the first shades. Any other is such a colour, past them.
 * @property {boolean} hasGrid Whether the glass shows between the dots.
 * @property {Frame[]} frames
 * @property {Span[]} incomplete Where the screen may have shown more than the frames tell.
 * @property {Float64Array} dots
 * @property {Float64Array} shades 0 where there is no dot.
 * @property {Float64Array} written NaN for a dot that no write has set.
 */

/** @typedef {{ name: string, times: Float64Array, values: Float64Array, words: string[] }} Register */

/**
 * @typedef {object} Recording
 * @property {Span} extent
 * @property {Span} opening What to show first.
 * @property {number} sample The time between samples, or of one tick.
 * @property {Span[]} reduced Where the file has bands instead of edges.
 * @property {Lane[]} lanes
 * @property {Transfers} transfers
 * @property {Finding[]} findings
 * @property {[number, string][]} unlisted From when a rule has more findings than are listed.
 * @property {Film | null} film
 * @property {Register[]} registers
 * @property {Span[]} unread Where the registers were not read.
 */

/**
 * Whole numbers, as `offset + scale * n`. Each is a varint whose k-th byte lies in the k-th plane:
 * 0 for NaN, and otherwise 1 more than the zigzag code of its difference from the one before.
 * @typedef {{ planes: number[], offset: number, scale: number, isDelta: boolean }} Column
 */

/**
 * @param {Column} column
 * @param {Uint8Array} bytes
 */
function unpackColumn({ planes, offset, scale, isDelta }, bytes) {
  const numbers = new Float64Array(planes[1] - planes[0]);
  const next = Int32Array.from(planes);
  let value = 0;
  for (let i = 0; i < numbers.length; i++) {
    let byte = bytes[next[0]++];
    let code = byte & 127;
    const isEven = code % 2 === 0;
    // Times need more than the 32 bits that JavaScript shifts.
    for (let plane = 1, weight = 128; byte > 127; plane++, weight *= 128) {
      byte = bytes[next[plane]++];
      code += (byte & 127) * weight;
    }
    if (code === 0) {
      numbers[i] = NaN;
    } else {
      value = (isDelta ? value : 0) + (isEven ? code / -2 : (code - 1) / 2);
      numbers[i] = offset + scale * value;
    }
  }
  return numbers;
}

/**
 * @param {string} base64 Deflated: one line of JSON, and then the bytes of its columns.
 * @returns {Promise<Partial<Recording>>}
 */
async function unpackBlob(base64) {
  const binary = atob(base64);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < packed.length; i++) packed[i] = binary.charCodeAt(i);
  const inflated = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(inflated).arrayBuffer());
  const lineEnd = bytes.indexOf(10);
  const columns = bytes.subarray(lineEnd + 1);

  /** @param {any} node */
  const fill = (node) => {
    if (node?.planes) return unpackColumn(node, columns);
    if (typeof node !== "object" || node === null || typeof node[0] === "string") return node;
    for (const key of Object.keys(node)) node[key] = fill(node[key]);
    return node;
  };
  return fill(JSON.parse(new TextDecoder().decode(bytes.subarray(0, lineEnd))));
}

/**
 * @param {string[]} blobs Each has some of the properties.
 * @returns {Promise<Recording>}
 */
export async function unpack(blobs) {
  const withoutScreen = { film: null, registers: [], unread: [] };
  return Object.assign(withoutScreen, ...(await Promise.all(blobs.map(unpackBlob))));
}
