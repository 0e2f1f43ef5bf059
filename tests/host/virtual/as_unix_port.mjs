// node as_unix_port.mjs BUILD [-X OPTION] -c SCRIPT [FOLDER], as MicroPython's unix port takes them.
import { readFileSync, readSync, readdirSync, statSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const [build, ...words] = process.argv.slice(2);
const [script, folder] = words.slice(words.indexOf("-c") + 1);
const { loadMicroPython } = await import(pathToFileURL(join(build, "micropython.mjs")));
const python = await loadMicroPython({
  url: join(build, "micropython-ulab.wasm"),
  stdout: (line) => writeSync(1, `${line}\n`),
});
for (const name of folder ? readdirSync(folder, { recursive: true }) : []) {
  const path = join(folder, name);
  if (statSync(path).isDirectory()) continue;
  python.FS.mkdirTree(dirname(path));
  python.FS.writeFile(path, readFileSync(path));
}

// The host waits for each answer, so a read never runs into the next line.
function readline() {
  const buffer = Buffer.alloc(1 << 16);
  let line = "";
  for (let count = 1; count && !line.endsWith("\n"); ) {
    count = readSync(0, buffer);
    line += buffer.toString("utf8", 0, count);
  }
  return line;
}
python.registerJsModule("port", { stdin: { readline }, folder: folder ?? "" });
python.runPython(`
import port, sys
class Sys:
    stdin, argv = port.stdin, ["-c", port.folder]
    def __getattr__(self, name, real=sys):
        return getattr(real, name)
sys.modules["sys"] = Sys()
`);
python.runPython(script);
