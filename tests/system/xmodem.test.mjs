// The XMODEM library between our own ends, and against scripted ones.
import assert from 'node:assert/strict';
import test from 'node:test';
import { HOST, call, jumpersFor, lua, randomBytes } from './support/calls.mjs';
import { runSling, station } from './support/slings.mjs';

const DATA = randomBytes(300, 'xmodem');
const PRELUDE = `local xmodem, data = require "xmodem", ${lua(DATA)}; local padded = data .. ("\\x1a"):rep(84)`;
const SEND_BATCH = `assert(xmodem.send_batch({{name = "menu.com", data = data}, {name = "EMPTY", data = ""},
  {name = "LONGNAME.A", data = ("x"):rep(128)}}))`;
const RECEIVE_BATCH = `local files, figures = assert(xmodem.receive_batch())
  assert(files[1].data == padded and files[2].data == "" and files[3].data == ("x"):rep(128))
  log(#files, files[1].name, files[2].name, files[3].name, figures.blocks, figures.retries)`;
const BATCH_LOG = ['3 MENU.COM EMPTY LONGNAME.A 4 0'];

/** Runs the two programs once they are connected, and gives the logs of each. */
function connected(caller, host, mode = 'v21') {
  const program = (connect, text) => [PRELUDE, `assert(${connect})`, ...text.split('\n'), 'sleep(1)'];
  const ended = call(program(`dial("${HOST}", {mode = "${mode}"})`, caller), program(`answer({mode = "${mode}"})`, host),
    { duration: 600, options: jumpersFor(mode) });
  return ['caller', 'host'].map((node) => ended.find('log', { node }).map((event) => event.text));
}

const onSling = (first, second, wires = 5) => runSling([
  station('a', `${PRELUDE}\n${first}`, { master: wires === 5 }), station('b', `${PRELUDE}\n${second}`)], { wires });

for (const mode of ['v21', 'v23', 'bell202']) {
  test(`a batch crosses a call in ${mode}`, () => {
    assert.deepEqual(connected(SEND_BATCH, RECEIVE_BATCH, mode)[1], BATCH_LOG);
  });
}

for (const wires of [3, 5]) {
  test(`a batch crosses a sling of ${wires} wires`, () => {
    assert.deepEqual(onSling(SEND_BATCH, `sleep(0.1) ${RECEIVE_BATCH}`, wires).logs('b'), BATCH_LOG);
  });
}

test('a receiver falls back to checksums', () => {
  const logs = connected('assert(xmodem.send(data, {crc = false}))',
    'local got, figures = xmodem.receive() log(got == padded, figures.crc, figures.retries)');
  assert.deepEqual(logs[1], ['true false 0']);
});

test('both ends say why a transfer stopped', () => {
  const why = (action) => `log((select(2, xmodem.${action})))`;
  const stop = '{progress = function(figures) return figures.blocks < 1 end}';
  const told = ['cancelled by the other end'];
  assert.deepEqual(connected(why(`send(data, ${stop})`), why('receive()')), [['cancelled'], told]);
  assert.deepEqual(connected(why('send(data)'), why('receive({max_bytes = 256})')), [told, ['too large']]);
  assert.deepEqual(connected(why('send(data)'), 'send("C") sleep(2) hangup()')[0], ['no carrier']);
  assert.deepEqual(connected('sleep(45)', why('receive({retries = 2})'))[1], ['timeout']);
});

test('names follow MODEM7\'s handshake, start again after "u", and are made safe', () => {
  const ended = onSling(`local function say(bytes) wait_free() take() send(bytes) release() end
    for _, verdict in ipairs({"u", "\\6"}) do
      expect("\\x15") say("\\6")
      for char in ("../A\\27   \\xc3OM"):gmatch(".") do say(char) expect("\\6") end
      say("\\x1a") log(receive(1):byte()) say(verdict)
    end
    assert(xmodem.send(data))
    expect("\\x15") say("\\6\\4")`, 'sleep(0.1) log(assert(xmodem.receive_batch())[1].name)');
  const sum = String(Buffer.from('../A\x1b   \xc3OM\x1a', 'latin1').reduce((a, b) => a + b) % 256);
  assert.deepEqual([ended.logs('a'), ended.logs('b')], [[sum, sum], ['___A_.COM']]);
});

test('block numbers wrap round', () => {
  const ended = onSling('assert(xmodem.send(data:rep(111)))',
    'sleep(0.1) log(assert(xmodem.receive()):sub(1, 33300) == data:rep(111))');
  assert.deepEqual(ended.logs('b'), ['true']);
});

test('bad arguments are named', () => {
  const faults = {
    'send(1)': /wants a string/,
    'receive({crcs = true})': /there is no setting 'crcs'; there are card, crc, gap/,
    'receive({timeout = -1})': /'timeout' must be a number from 0 up/,
    'receive({card = {}})': /wants a modem/,
    'send_batch({{name = "NINECHARS.TXT", data = ""}})': /file 1 needs a CP\/M name/,
  };
  const tries = Object.keys(faults).map((action) => `log(pcall(function() xmodem.${action} end))`);
  const logs = onSling(tries.join('\n'), '').logs('a');
  Object.values(faults).forEach((pattern, i) => assert.match(logs[i], pattern));
});

test('whatever is changed, lost or added on the way, a batch that arrives is right', () => {
  const ROUNDS = 30;
  const rounds = (action) => `local card = setmetatable({}, {__index = node.cards[1]})
    function card.send(bytes)
      if math.random() < (#bytes > 2 and 0.3 or 0.03) then
        local at, junk = math.random(#bytes), string.char(math.random(0, 255))
        local harm = ({junk, "", junk .. bytes:sub(at, at)})[math.random(3)]
        bytes = bytes:sub(1, at - 1) .. harm .. bytes:sub(at + 1)
      end
      return send(bytes)
    end
    local settings = {card = card, timeout = 0.5, gap = 0.02}
    for round = 1, ${ROUNDS} do
      sleep(round * 30 - now()) receive(math.huge, 0) sleep(0.01)
      ${action}
    end`;
  const sender = rounds('xmodem.send_batch({{name = "A", data = data}, {name = "B", data = data}}, settings)');
  const receiver = rounds(`local files, figures = xmodem.receive_batch(settings)
    if files then
      assert(#files == 2 and files[1].name .. files[2].name == "AB")
      assert(files[1].data == padded and files[2].data == padded)
      log(figures.retries)
    end`);
  const retries = runSling([station('a', `${PRELUDE}\n${sender}`, { master: true }),
    station('b', `${PRELUDE}\n${receiver}`)], { wires: 5, duration: 1000 }).logs('b').map(Number);
  assert.ok(retries.length >= ROUNDS * 0.8, `only ${retries.length} batches arrived`);
  assert.ok(retries.reduce((a, b) => a + b) > ROUNDS);
});
