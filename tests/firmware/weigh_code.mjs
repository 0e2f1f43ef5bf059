// node weigh_code.mjs BUILD LIB: the bytes of heap that importing the firmware takes, by itself.
import { readFileSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const [build, lib] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(join(build, "micropython.mjs")));
const python = await loadMicroPython({ url: join(build, "micropython-ulab.wasm") });
for (const name of readdirSync(lib, { recursive: true })) {
  if (statSync(join(lib, name)).isDirectory()) continue;
  python.FS.mkdirTree(dirname(`/lib/${name}`));
  python.FS.writeFile(`/lib/${name}`, readFileSync(join(lib, name)));
}

// A board has these modules in C, where they take no heap; this build wraps some in Python.
python.runPython(`
import binascii, collections, gc, io, os, sys
class Blank:
    def __getattr__(self, name):
        return None
for name in ("bluetooth", "cryptolib", "machine", "rp2", "time"):
    sys.modules[name] = Blank()
gc.collect()
`);
python.runPython("before = gc.mem_alloc()");
python.runPython("import seatbeat_firmware.supervisor; gc.collect()");
python.runPython("print(gc.mem_alloc() - before)");
