// `serve` with 200 processes in calls and a browser watching one of them. VAXEL_PACE_S shortens the ten minutes.
import { launchBrowser, openPage } from '../system/support/browser.mjs';
import { atMost, sleep } from './measuring.mjs';
import { callsScenario, served, TALK_FROM_S } from './town.mjs';

export default async function* measure() {
  const seconds = Number(process.env.VAXEL_PACE_S ?? 600);
  const browser = await launchBrowser();
  try {
    yield* await served(callsScenario(200, 1e6), [], async (server) => {
      const read = async () => ({ ...(await server.state()), wall: performance.now() / 1000 });
      await openPage(browser, `${server.url}#/call/1`);
      await sleep(TALK_FROM_S);
      const first = await read();
      await sleep(seconds);
      const last = await read();
      const drift = Math.abs(last.wall - first.wall - (last.t - first.t));
      return [
        atMost(`Late frames in ${seconds} s of \`serve\`, with 200 processes and a browser`, last.late_frames - first.late_frames, 0, 'frames'),
        atMost("Its clock's distance from the wall's, read to a frame at each end", 1000 * drift, 40, 'ms'),
      ];
    });
  } finally {
    await browser.close();
  }
}
