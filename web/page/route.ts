// Views are addressed by the URL's fragment, so that links, bookmarks and the back button work.
import { useEffect, useState } from 'preact/hooks';

export type View = '' | 'calls' | 'call' | 'line' | 'node' | 'sling' | 'trunks';

export function linkTo(view: View, subject?: string | number): string {
  return `#/${view}${subject === undefined ? '' : `/${encodeURIComponent(subject)}`}`;
}

function readRoute(): { view: string; subject: string } {
  const [, view = '', subject = ''] = location.hash.split('/');
  try {
    return { view, subject: decodeURIComponent(subject) };
  } catch {
    return { view, subject };
  }
}

export function useRoute(): { view: string; subject: string } {
  const [route, setRoute] = useState(readRoute);
  useEffect(() => {
    const follow = () => setRoute(readRoute());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}
