import { run } from '../system/support/vaxel.mjs';
import { atLeast, median, timesRealTime } from './measuring.mjs';

const talk = ["local text = ('The quick brown fox.'):rep(250)", 'send(text)', 'assert(receive(#text, 10) == text)'];
const scenario = {
  lines: { 202: { loss_db: 12, noise_dbm0: -55 } },
  nodes: [
    { name: 'caller', board: '5124', line: '201', program: ["assert(dial('202'))", ...talk] },
    { name: 'called', board: '5124', line: '202', program: ['assert(answer())', ...talk] },
  ],
};

export default function* measure() {
  const speed = median(5, () => timesRealTime(run(scenario)));
  yield atLeast('A V.21 call between two processes, data both ways', speed, 100, 'times real time');
}
