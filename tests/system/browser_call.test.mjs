// The dashboard's view of a call, in Chromium. The clock is paused, and moves only by steps.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { launchBrowser, openPage } from './support/browser.mjs';
import { lua, modem, phone } from './support/calls.mjs';
import { serve, until } from './support/serving.mjs';

const HOSTILE = '<img src=x onerror="window.struck=1"><b>bold</b>';
const dialler = (name, line, ...program) => phone(name, line, ['hook(true)', 'sleep(2)', ...program, 'sleep(2)', 'hook(false)']);
const SCENARIO = {
  faults: [{ at: 22, line: '61', kind: 'cut' }],
  nodes: [
    // With seven bits, even and odd parity disagree on every character.
    modem('terminal', '20', ["assert(dial('31', {format = '7E1'}))", "send('AB')", 'sleep(40)', 'hangup()']),
    modem('host', '31', ["assert(answer({format = '7O1'}))", 'sleep(60)']),
    modem('writer', '40', ["assert(dial('41'))", `send(${lua(`${HOSTILE}\x1b\r\n`)})`, 'sleep(1)', 'hangup()']),
    modem('reader', '41', ['assert(answer())', 'receive(math.huge)']),
    modem('near', '60', ["assert(dial('61'))", 'sleep(15)', 'hangup()']),
    modem('far', '61', ['assert(answer())', 'sleep(30)']),
    modem('hopeful', '70', ["dial('71')", 'hangup()']),
    phone('person', '71', ['wait_ring()', 'hook(true)', 'sleep(3)', 'hook(false)']),
    dialler('lost', '50', "pulse('29', {pps = 8, break_ratio = 0.64})"),
    dialler('sluggish', '51', "pulse('3', {pps = 6})"),
    dialler('late', '52', 'sleep(10)', "tones('31')"),
  ],
};

function exposeSocket() {
  globalThis.WebSocket = class extends globalThis.WebSocket {
    constructor(url) {
      super(url);
      globalThis.socket = this;
    }
  };
}

describe('the view of a call', () => {
  let server, browser, page, problems;

  async function step(seconds) {
    const { t } = await server.state();
    await server.control({ type: 'step', seconds });
    await until(async () => (await server.state()).t >= t + seconds - 0.001);
  }
  async function showCallFrom(number) {
    const { id } = (await server.state()).calls.find(({ from }) => from === number);
    await page.evaluate((hash) => (globalThis.location.hash = hash), `#/call/${id}`);
    await page.getByText(`Call ${id} ·`).waitFor();
    return id;
  }
  const diagnosed = (pattern) => page.locator('.diagnosis', { hasText: pattern }).waitFor();
  const stretch = async () => (await page.locator('.axis canvas').getAttribute('aria-label')).match(/[\d.]+/g).map(Number);

  before(async () => {
    server = await serve(SCENARIO, { args: ['--speed', '0.1'] });
    await server.control({ type: 'pause' });
    await server.control({ type: 'speed', speed: 'max' });
    browser = await launchBrowser();
    await step(30 - (await server.state()).t);
    ({ page, problems } = await openPage(browser, server.url, { height: 1000, init: exposeSocket }));
  });
  after(() => Promise.all([browser?.close(), server?.stop()]));

  test('gives each pulse its measured break and make', async () => {
    await showCallFrom('50');
    await diagnosed('The number dialled, 29, does not exist');
    const rows = page.locator('.call-digits tbody tr');
    assert.deepEqual(await rows.locator('th').allTextContents(), ['2', '9']);
    assert.deepEqual(await rows.first().getByTitle('Break').allTextContents(), ['80.0', '80.0', '80.0']);
    assert.deepEqual(await rows.first().getByTitle('Make').allTextContents(), ['45.0', '45.0', '']);
    assert.equal(await rows.last().getByTitle('Break').count(), 10);
  });

  test('shows dial tone at 425 Hz and -12 dBm0, towards the caller only', async () => {
    const [, span] = await stretch();
    const share = 1 / span;
    const brightest = (name) => page.getByRole('img', { name }).evaluate(async (canvas, x) => {
      canvas.scrollIntoView({ block: 'nearest' }); // it is drawn only while in sight
      for (let frames = 0; frames < 3; frames++) await new Promise(canvas.ownerDocument.defaultView.requestAnimationFrame);
      const { data } = canvas.getContext('2d').getImageData(Math.round(x * canvas.width), 0, 1, canvas.height);
      const rows = Array.from({ length: canvas.height }, (_, y) => data[4 * y] + data[4 * y + 1] + data[4 * y + 2]);
      const light = Math.max(...rows);
      return { light, hz: 4000 * (1 - (rows.indexOf(light) + 0.5) / canvas.height) };
    }, share * 1.8);
    await until(async () => (await brightest('To the caller')).light > 400);
    const { hz } = await brightest('To the caller');
    assert.ok(Math.abs(hz - 425) < 32, `${hz} Hz`);
    assert.ok((await brightest('From the caller')).light < 200);

    const waterfall = page.getByRole('img', { name: 'To the caller' });
    const { width, height } = await waterfall.boundingBox();
    await waterfall.hover({ position: { x: share * width, y: height * (1 - 425 / 4000) } });
    const reading = await page.locator('.cursor-reading', { hasText: 'dBm0' }).textContent();
    assert.ok(Math.abs(Number(/(\S+) dBm0/.exec(reading)[1]) + 12) <= 2, reading);
  });

  test('zooms and pans by button, key, drag and wheel', async () => {
    const [, whole] = await stretch();
    const shows = (wanted) => until(async () => wanted(...(await stretch())), String(wanted));
    await page.getByRole('button', { name: 'Zoom in' }).click();
    await shows((from, span) => from > 1 && Math.abs(span - whole / 2) < 0.1);
    await page.locator('.timeline').press('Home');
    await shows((from) => from === 0);
    await page.mouse.move(700, 400);
    await page.mouse.down();
    await page.mouse.move(300, 400);
    await page.mouse.up();
    await shows((from) => from > 0.5);
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, -400);
    await page.keyboard.up('Control');
    await shows((_, span) => span < whole / 4);
    await page.getByRole('button', { name: 'Whole call' }).click();
    await shows((_, span) => span === whole);
  });

  test('says why a call failed', async () => {
    const reasons = { 51: /refused digit 1: too slow \(6.0 pulses/, 52: /31, was busy/, 60: /Line 61 was cut.*carrier was lost/, 70: /no carrier.*person has no modem/ };
    for (const [number, reason] of Object.entries(reasons)) {
      await showCallFrom(number);
      await diagnosed(reason);
    }
  });

  test('keeps hostile text as text, and names control characters', async () => {
    await showCallFrom('40');
    await diagnosed(/without an error.*writer hung up/);
    const received = page.locator('.reception', { hasText: 'Received by reader' });
    assert.equal(await received.locator('pre').textContent(), `${HOSTILE}ESCCRLF\n`);
    await page.locator('.call-events td', { hasText: '<img src=x' }).waitFor();
    assert.equal(await page.locator('main img').count(), 0);
    assert.equal(await page.evaluate(() => globalThis.struck), undefined);
  });

  test('marks faulty characters, follows a live call, and keeps it when it ends', async () => {
    await showCallFrom('20');
    await diagnosed('2 of 2 characters arrived faulty');
    assert.deepEqual(await page.getByTitle(/^Parity error/).allTextContents(), ['A', 'B']);
    await until(async () => (await page.getByRole('img', { name: 'Eye diagram' }).count()) === 2);
    const [from] = await stretch();
    await step(5);
    await until(async () => Math.abs((await stretch())[0] - from - 5) < 0.2);
    await page.evaluate(() => globalThis.socket.close());
    await step(30);
    await page.locator('.call-events td', { hasText: 'Cleared by the caller' }).waitFor();
    assert.equal(await page.getByTitle(/^Parity error/).count(), 2, 'nothing is doubled by reconnecting');
    await page.getByText('· lasted').waitFor();
    assert.equal(await page.getByRole('img', { name: 'Eye diagram' }).count(), 0);
    await page.reload();
    await page.getByTitle(/^Parity error: 0x41/).waitFor();
  });

  test('downloads the WAV and the events', async () => {
    const fetched = async (name) => {
      const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('link', { name }).click()]);
      return fs.readFileSync(await download.path());
    };
    const wav = await fetched('Download WAV');
    assert.equal(wav.toString('latin1', 8, 12), 'WAVE');
    assert.ok(wav.length > 40 * 8000 * 4);
    const events = String(await fetched('Download events')).trim().split('\n').map((line) => JSON.parse(line));
    assert.deepEqual(events.filter(({ type }) => type === 'digit').map(({ digit }) => digit), ['3', '1']);
  });

  test('says when a call is not kept, and has logged no error', async () => {
    await page.goto(`${server.url}#/call/999`);
    await page.getByText('no such call').waitFor();
    assert.deepEqual(problems, []);
  });
});
