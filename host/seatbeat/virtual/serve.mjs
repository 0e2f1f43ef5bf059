// node serve.mjs BUILD LIB: the virtual board's server on MicroPython's WebAssembly build.
import { createCipheriv } from "node:crypto";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const [build, lib] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(join(build, "micropython.mjs")));
const python = await loadMicroPython({
  url: join(build, "micropython-ulab.wasm"),
  stdout: console.error,
  heapsize: 1 << 14,
});

// The collector takes any word that looks like an address in the heap for one. This block is never
// touched; it makes the heap grow where a Pico's is, and not among the values of samples.
python._module._malloc(0x20000000);

// The build sees only a file system in memory.
function copy(folder, target) {
  python.FS.mkdirTree(target);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const [from, to] = [join(folder, entry.name), `${target}/${entry.name}`];
    if (entry.isDirectory()) copy(from, to);
    else python.FS.writeFile(to, readFileSync(from));
  }
}
copy(lib, "/lib");

// The build has no cryptolib, so firmware/virtual/cryptolib.py calls this, with bytes in hex.
function encrypt(...hex) {
  const [key, iv, data] = hex.map((digits) => Buffer.from(digits, "hex"));
  const name = `aes-${8 * key.length}-${iv.length ? "cbc" : "ecb"}`;
  return createCipheriv(name, key, iv).update(data).toString("hex");
}
python.registerJsModule("node_aes", { encrypt });

python.runPython(`
from seatbeat_firmware.virtual.server import Server
server = Server()
prepare, answer = server.prepare, server.answer
`);
const [prepare, answer] = ["prepare", "answer"].map((name) => python.globals.get(name));
for await (const line of createInterface({ input: process.stdin })) {
  prepare();
  process.stdout.write(`${answer(line)}\n`);
}
