import type { VNode } from 'preact';

// Strokes on a grid of 20 by 20.
const PATHS = {
  account: 'M10 3a3.2 3.2 0 1 0 0 6.4A3.2 3.2 0 0 0 10 3zM3.5 17c.5-6 12.5-6 13 0',
  alerts: 'M3.5 14.5h13L15 12V8A5 5 0 0 0 5 8v4zM8.5 17.5h3',
  dashboards: 'M3 3h6v8H3zM12 3h5v4h-5zM3 14h6v3H3zM12 10h5v7h-5z',
  expand: 'M3 8V3h5M17 8V3h-5M3 12v5h5M17 12v5h-5',
  grip: 'M4 7h12M4 13h12',
  key: 'M6.5 10a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7zM9 11l8-8M14 6l2.5 2.5',
  link: 'M8 12l4-4M9 5.5l1.2-1.2a3.9 3.9 0 0 1 5.5 5.5L14.5 11M11 14.5l-1.2 1.2a3.9 3.9 0 0 1-5.5-5.5L5.5 9',
  mute: 'M3.5 14.5h13L15 12V8A5 5 0 0 0 5 8v4zM8.5 17.5h3M3 2.5l14 15',
  back: 'M12 4l-6 6 6 6',
  forward: 'M8 4l6 6-6 6',
  check: 'M4 10.5l4 4 8-9',
  clients: 'M7 2v4M13 2v4M4.5 6h11v3a5.5 5.5 0 0 1-11 0zM10 14.5V18',
  close: 'M5 5l10 10M15 5L5 15',
  copy: 'M7 7h10v10H7zM13 7V3H3v10h4',
  devices: 'M5 5h10v10H5zM8 2v3M12 2v3M8 15v3M12 15v3M2 8h3M2 12h3M15 8h3M15 12h3',
  download: 'M10 3v10M6 9l4 4 4-4M4 17h12',
  edit: 'M3 17l1-4 9.5-9.5 3 3L7 16zM11.5 5.5l3 3',
  fold: 'M6 3l4 4 4-4M6 17l4-4 4 4',
  unfold: 'M6 7l4-4 4 4M6 13l4 4 4-4',
  minus: 'M4 10h12',
  plus: 'M4 10h12M10 4v12',
  settings: 'M3 5h2M9 5h8M3 10h8M15 10h2M3 15h4M11 15h6M7 3.5v3M13 8.5v3M9 13.5v3',
  rules: 'M3 6h7M14 6h3M3 14h3M10 14h7M12 4v4M8 12v4',
  storage: 'M4 5c0-3 12-3 12 0s-12 3-12 0v10c0 3 12 3 12 0V5M4 10c0 3 12 3 12 0',
  send: 'M17 3L3 8.5l6 2.5 2.5 6zM17 3l-8 8',
  signOut: 'M8 3H4v14h4M8 10h9M13.5 6.5L17 10l-3.5 3.5',
  topics: 'M2 10h3.5L8 4l4 12 2.5-6H18',
  trash: 'M3 6h14M8 6V3h4v3M5 6l1 11h8l1-11',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg viewBox="0 0 20 20" class="icon" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
