// Loads a trace into Chrome DevTools' engine, and prints each thread's name and number of entries.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const [modules, trace] = process.argv.slice(2);
const path = createRequire(`${modules}/`).resolve("@paulirish/trace_engine/models/trace/trace.js");
// The engine is written for a browser.
globalThis.DOMRect ??= class {};
const engine = await import(path);
const model = engine.TraceModel.Model.createWithAllHandlers();
await model.parse(JSON.parse(readFileSync(trace, "utf8")));
for (const process of model.parsedTrace().data.Renderer.processes.values()) {
  for (const thread of process.threads.values()) {
    console.log(`${thread.name}\t${thread.entries.length}`);
  }
}
