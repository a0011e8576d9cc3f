// Runs each NAME.bench.mjs, whose default export gives rows, and prints them as one Markdown table.
import fs from 'node:fs';
import os from 'node:os';

const SUFFIX = '.bench.mjs';
const all = fs.readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const names = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = names.find((name) => !all.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". There are: ${all.join(', ')}`);
  process.exit(2);
}

console.log(`${os.cpus().length} cores, ${os.cpus()[0].model}\n`);
console.log('| What | Measured | Goal | |\n|---|---|---|---|');
for (const name of names) {
  const { default: measure } = await import(`./${name}${SUFFIX}`);
  for await (const { what, measured, goal = '', met } of measure()) {
    console.log(`| ${what} | ${measured} | ${goal} | ${met === undefined ? '' : met ? 'met' : 'MISSED'} |`);
  }
}
