import './styles/theme.css';
import './styles/parts.css';
import { render } from 'preact';
import { Exchange, ExchangeContext } from './exchange';
import { Shell } from './shell/shell';

let frameIsDue = false;

function show(): void {
  frameIsDue = false;
  render(
    <ExchangeContext.Provider value={exchange}>
      <Shell />
    </ExchangeContext.Provider>,
    document.body,
  );
}

const exchange = new Exchange(() => {
  if (!frameIsDue) requestAnimationFrame(show);
  frameIsDue = true;
});
exchange.connection.open();
show();
