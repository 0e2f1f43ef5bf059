// node counting_build.mjs WASM COUNTING: a copy of MicroPython's WebAssembly module in which
// time.ticks_ms() gives the instructions executed outside the allocator, modulo 2**30.
import { readFileSync, writeFileSync } from "node:fs";
import loadWabt from "wabt";

const ENDS_A_RUN = /^(block|loop|if|else|end|br|br_if|br_table|return|call|call_indirect|unreachable)\b/;
// The module has no names. Only gc_alloc tests a byte of the allocation table with both masks.
const ALLOCATOR = [/i32\.const 12\s+i32\.and/, /i32\.const 48\s+i32\.and/];

// Puts an addition before each straight run of instructions.
function counted(body, counter) {
  const lines = [];
  let run = [];
  function close() {
    const addition = `global.get ${counter} i32.const ${run.length} i32.add global.set ${counter}`;
    if (run.length) lines.push(addition, ...run);
    run = [];
  }
  for (const line of body.split("\n").map((each) => each.trim())) {
    if (line.startsWith("(")) {
      lines.push(line);
      continue;
    }
    run.push(line);
    if (ENDS_A_RUN.test(line)) close();
  }
  close();
  return lines.join("\n");
}

const [source, target] = process.argv.slice(2);
const wabt = await loadWabt();
const text = wabt.readWasm(readFileSync(source), {}).toText({});
const counter = text.match(/^ {2}\(global /gm).length;
const ticks = text.match(/"mp_js_ticks_ms" \(func \(;(\d+);\)/)[1];
const parts = text.split(/\n(?= {2}\()/);
const allocators = parts.filter((part) => ALLOCATOR.every((pattern) => pattern.test(part)));
if (allocators.length !== 1) throw new Error("cannot tell this build's allocator");
const rewritten = parts
  .map((part) => (part.startsWith("  (func") && part !== allocators[0] ? counted(part, counter) : part))
  .join("\n")
  .replaceAll(new RegExp(`call ${ticks}\\b`, "g"), `global.get ${counter}`)
  .replace("  (export", "  (global (mut i32) (i32.const 0))\n  (export");
writeFileSync(target, wabt.parseWat(source, rewritten).toBinary({}).buffer);
