// Draws error rate against SNR as one SVG, with a panel for each mode.
const COLOURS = { sequence: '#0072b2', vaxel: '#0072b2', chip: '#009e73', spandsp: '#d55e00', minimodem: '#cc79a7', 'multimon-ng': '#8a6d00' };
const [WIDTH, HEIGHT, LEFT, TOP, SPAN_DB, DECADES] = [440, 230, 50, 44, 24, 3];
const [PLOT_WIDTH, PLOT_HEIGHT] = [WIDTH - LEFT - 20, HEIGHT - TOP - 36];

const text = (x, y, words, more = '') => `<text x="${x}" y="${y}" ${more}>${words}</text>`;

function drawPanel(mode, trials) {
  const lowest = 4 * Math.floor(Math.min(...trials.flatMap((trial) => trial.points.map(([db]) => db))) / 4);
  const x = (db) => Math.round(LEFT + ((db - lowest) / SPAN_DB) * PLOT_WIDTH);
  const y = (rate) => Math.round(TOP + Math.min(1, Math.max(0, -Math.log10(rate) / DECADES)) * PLOT_HEIGHT);
  const parts = [text(LEFT, 18, mode, 'font-weight="bold"')];
  for (let db = lowest; db <= lowest + SPAN_DB; db += 4) {
    parts.push(`<path d="M${x(db)} ${TOP}v${PLOT_HEIGHT}" stroke="#ddd"/>`, text(x(db), HEIGHT - 20, `${db} dB`, 'text-anchor="middle"'));
  }
  for (const percent of [100, 10, 1, 0.1]) {
    parts.push(`<path d="M${LEFT} ${y(percent / 100)}h${PLOT_WIDTH}" stroke="${percent === 1 ? '#777' : '#ddd'}"/>`);
    parts.push(text(LEFT - 6, y(percent / 100) + 4, `${percent} %`, 'text-anchor="end"'));
  }
  [...new Set(trials.map((trial) => trial.decoder))].forEach((name, i) => parts.push(text(LEFT + 85 * i, 36, name, `fill="${COLOURS[name]}"`)));
  for (const { decoder, gaps, points } of trials) {
    const line = points.filter(([db]) => db <= lowest + SPAN_DB).sort(([a], [b]) => a - b).map(([db, rate]) => `${x(db)},${y(rate)}`);
    parts.push(`<polyline points="${line.join(' ')}" fill="none" stroke="${COLOURS[decoder]}" stroke-width="2"${gaps ? ' stroke-dasharray="4 3"' : ''}/>`);
  }
  return parts.join('\n');
}

export function drawCurves(trials) {
  const modes = [...new Set(trials.map((trial) => trial.mode))];
  const [width, height] = [2 * WIDTH, Math.ceil(modes.length / 2) * HEIGHT + 30];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="${width}" height="${height}" fill="white"/>`,
    text(LEFT, 18, 'Character errors against SNR. Solid: packed. Dashed: gaps. Further left is better.'),
    ...modes.map((mode, i) => `<g transform="translate(${(i % 2) * WIDTH} ${30 + (i >> 1) * HEIGHT})">
${drawPanel(mode, trials.filter((trial) => trial.mode === mode))}</g>`),
    '</svg>\n',
  ].join('\n');
}
