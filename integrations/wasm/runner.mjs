// node runner.mjs MODULE PASSES FILE
//
// Checks the kernel against the reference on a file's blocks, times PASSES passes of each in turns,
// and prints a JSON object: the figures, or an `error`. HEVC_RESIDUAL_BACKEND names the tier.
// With `hashes` for PASSES, it checks the file's intra pictures against their hashes instead.

import { readFileSync } from "node:fs";

const [modulePath, passes, file] = process.argv.slice(2);

/** @type {(address: number, size: number) => Uint8Array} */
const bytesAt = (address, size) => new Uint8Array(kernel.memory.buffer, address >>> 0, size);
/** @type {(address: number, size: number) => string} */
const textAt = (address, size) => new TextDecoder().decode(bytesAt(address, size));

const runner = {
  /** @type {(address: number, size: number) => never} */
  fail: (address, size) => {
    throw new Error(textAt(address, size));
  },
};
const kernel = (await WebAssembly.instantiate(readFileSync(modulePath), { runner })).instance.exports;

/** @returns {string[]} */
function backendNames() {
  const names = [];
  for (let size; (size = kernel.backend_name_size(names.length)); ) {
    names.push(textAt(kernel.backend_name(names.length), size));
  }
  return names;
}

/** @returns {object} */
function measure() {
  const names = backendNames();
  const backend = process.env.HEVC_RESIDUAL_BACKEND || names[0];
  if (!names.includes(backend)) throw new Error(`the backends here are ${names.join(", ")}`);

  const data = readFileSync(file);
  bytesAt(kernel.input(data.length), data.length).set(data);
  if (passes === "hashes") return { pictures: kernel.hashes(names.indexOf(backend)) };
  const blocks = Number(kernel.load(names.indexOf(backend)));

  const best = [Infinity, Infinity];
  for (let pass = 0; pass < Number(passes); pass++) {
    [backend, "reference"].forEach((name, side) => {
      const start = performance.now();
      kernel.replay(names.indexOf(name));
      best[side] = Math.min(best[side], (performance.now() - start) / 1e3);
    });
  }
  return { backend, blocks, bits: Number(kernel.bits()), kernel_seconds: best[0], reference_seconds: best[1] };
}

try {
  console.log(JSON.stringify(measure()));
} catch (error) {
  console.log(JSON.stringify({ error: error.message }));
}
