// Every relative link and anchor in the Markdown files leads somewhere, and no page of the manual is out of reach.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import { root } from './support/vaxel.mjs';

const readme = path.join(root, 'README.md');

/** The Markdown files in a folder and below it, less those of builds and packages. */
function pagesIn(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (!entry.isDirectory()) return file.endsWith('.md') ? [file] : [];
    const isOurs = !/^(\.|node_modules$|build)/.test(entry.name) && !fs.existsSync(path.join(file, 'CMakeCache.txt'));
    return isOurs ? pagesIn(file) : [];
  });
}

const prose = (page) => fs.readFileSync(page, 'utf8').replace(/^ *```[^]*?^ *```/gm, '');

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of prose(page).matchAll(/^#+ (.*)/gm)) {
    const plain = heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, '').replaceAll(' ', '-');
    let anchor = plain;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${plain}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function linksOf(page) {
  const found = prose(page).replace(/`[^`\n]*`/g, '').matchAll(/\]\((?![a-z]+:)([^)#]*)(?:#([^)]*))?\)/g);
  return [...found].map(([text, name, anchor]) => ({ text, anchor, file: name ? path.resolve(path.dirname(page), name) : page }));
}

test('every relative link and anchor resolves', () => {
  const isBroken = ({ file, anchor }) => !fs.existsSync(file) || (anchor !== undefined && !anchorsOf(file).has(anchor));
  const broken = pagesIn(root).flatMap((page) => linksOf(page).filter(isBroken).map(({ text }) => `${path.relative(root, page)}: ${text}`));
  assert.deepEqual(broken, []);
});

test('links lead from the README to every page under docs/', () => {
  const pages = pagesIn(path.join(root, 'docs'));
  const reached = new Set([readme]);
  for (const page of reached) for (const { file } of linksOf(page)) if (pages.includes(file)) reached.add(file);
  assert.deepEqual(pages.filter((page) => !reached.has(page)), []);
});
