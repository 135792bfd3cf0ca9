// A small PISA variator for Node.js. Its problem is LOTZ: find bit strings with many leading ones
// and many trailing zeros. Each child is a copy of a parent with one bit flipped.
//
//     pisakit check variator 'node variator.js variator_param.txt'
//     pisakit run --variator-command 'node variator.js variator_param.txt' --objectives 2
"use strict";
const fs = require("fs");

const [parameterFile, base, poll] = process.argv.slice(2);
const words = (path) => fs.readFileSync(path, "utf8").trim().split(/\s+/);
const write = (kind, text) => fs.writeFileSync(base + kind, String(text));

let settings; // the lines of PARAM and cfg
let random; // returns a whole number below its argument
let living = new Map(); // from ID to bits
let generation;

// A missing or empty sta means: keep waiting.
function readState() {
  return fs.existsSync(base + "sta") ? parseInt(words(base + "sta")[0], 10) : NaN;
}

// Returns the IDs in sel or arc; none if the file has been cleared.
function readIds(kind) {
  return words(base + kind).slice(1, -1).map(Number);
}

// PISA minimises, and the original selectors refuse negative values, so count what is lacking.
function objectives(bits) {
  const leadingOnes = bits.includes(0) ? bits.indexOf(0) : bits.length;
  return [bits.length - leadingOnes, bits.lastIndexOf(1) + 1];
}

// Gives each newcomer the lowest free ID, and writes ini or var. The count is one of tokens.
function send(kind, newcomers) {
  let id = 0;
  const rows = newcomers.map((bits) => {
    while (living.has(id)) id++;
    living.set(id, bits);
    return [id, ...objectives(bits)].join(" ");
  });
  write(kind, [3 * rows.length, ...rows, "END\n"].join("\n"));
}

// Both files are read anew for each run: a monitor rewrites the seed in between.
function beginRun() {
  settings = {};
  const all = [...words(parameterFile), ...words(base + "cfg")];
  for (let i = 0; i < all.length; i += 2) settings[all[i]] = all[i + 1];
  if (settings.dim !== "2") throw new Error("LOTZ needs 'dim 2' in cfg.");
  let state = Number(settings.seed) >>> 0;
  random = (range) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * range);
  };
  living = new Map();
  generation = 1;
  const randomBits = () => Array.from({ length: settings.length }, () => random(2));
  send("ini", Array.from({ length: settings.alpha }, randomBits));
}

function vary() {
  const parents = readIds("sel").map((id) => living.get(id));
  living = new Map(readIds("arc").map((id) => [id, living.get(id)]));
  const child = (_, i) => {
    const bits = [...parents[i % parents.length]];
    bits[random(bits.length)] ^= 1;
    return bits;
  };
  send("var", Array.from({ length: settings.lambda }, child));
  write("sel", 0);
  write("arc", 0);
  generation++;
}

// The last arc is there only if the run has ended on the selector's answer.
function writeResults() {
  const ids = readIds("arc").filter((id) => living.has(id));
  const line = (id) => [id, ...objectives(living.get(id)), living.get(id).join("")].join(" ");
  if (ids.length) fs.writeFileSync(settings.outputfile, ids.map(line).join("\n") + "\n");
}

function step() {
  const state = readState();
  if (state === 0) {
    beginRun();
    write("sta", 1);
  } else if (state === 2 && generation < Number(settings.maxgen)) {
    vary();
    write("sta", 3);
  } else if (state === 2 || state === 7) {
    write("sta", 4);
  } else if (state === 4) {
    writeResults();
    write("sta", 5);
    return;
  } else if (state === 8) {
    writeResults();
    living = new Map();
    write("sta", 9);
  } else if (state === 11) {
    write("sta", 0);
  }
  setTimeout(step, 1000 * poll);
}

// Take over whatever an earlier run has left.
for (const kind of ["ini", "var", "sel", "arc", "sta"]) write(kind, 0);
step();
