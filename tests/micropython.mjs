// node micropython.mjs BUILD FOLDER: runs FOLDER/script.py, then its step() until that is false.
import { readFileSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

// Node would bury MicroPython's traceback under a page of minified source.
process.on("uncaughtException", (error) => {
  console.error(error.message);
  process.exit(1);
});
const [build, folder] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(join(build, "micropython.mjs")));
const mp = await loadMicroPython({ url: join(build, "micropython-ulab.wasm") });
for (const name of readdirSync(folder, { recursive: true })) {
  if (statSync(join(folder, name)).isDirectory()) continue;
  mp.FS.mkdirTree(dirname(`/${name}`));
  mp.FS.writeFile(`/${name}`, readFileSync(join(folder, name)));
}
mp.runPython(`
import gc, json, struct, time, ulab
_allocated = _instructions = 0
def _step():
    global _allocated, _instructions
    before = gc.mem_alloc()
    ticks = time.ticks_ms()
    more = step()
    ticks = time.ticks_diff(time.ticks_ms(), ticks)
    _allocated += gc.mem_alloc() - before
    _instructions += ticks
    return bool(more)
`);
const gc = mp.pyimport("gc");
// This build collects only once control is back in JavaScript.
function liveBytes() {
  gc.collect();
  mp.runPython("pass");
  return gc.mem_alloc();
}
const emptyBytes = liveBytes();
mp.runPython("from script import *");
if (mp.globals.get("step")) {
  const step = mp.globals.get("_step");
  for (let count = 1; step(); count++) if (count % 16 === 0) gc.collect();
}
const heap = liveBytes() - emptyBytes;
console.log(JSON.stringify([heap, mp.globals.get("_allocated"), Number(mp.globals.get("_instructions"))]));
