import type { en } from './en.js';

export const de: typeof en = {
  lastLength: 'Zeitraum: $1',
  fullScreen: 'Vollbild',
  lostSince: 'Keine Antwort vom Gateway seit $1. Diese Werte können veraltet sein.',
  notReached: 'Das Gateway antwortet nicht. Diese Seite versucht es weiter.',
  linkRefused: 'Dieser Link zeigt nichts an.',
  linkRefusedHelp: 'Er ist unvollständig, abgelaufen oder widerrufen. Bitten Sie um einen neuen.',
  noPanels: 'Dieses Dashboard hat noch keine Kacheln.',
};
