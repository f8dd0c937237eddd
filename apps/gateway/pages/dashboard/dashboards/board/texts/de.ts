import type { en } from './en.js';

export const de: typeof en = {
  isCut: 'Nicht alle',
  isCutHelp:
    'Es gibt mehr, als angezeigt werden kann. Grenzen Sie den Filter ein, oder wählen Sie ein Feld mit weniger Zuständen.',
  stale: 'Veraltet',
  noReadingYet: 'Noch kein Messwert.',
  notANumber: 'Dieses Feld enthält Texte. Eine Zeitleiste kann sie zeigen.',
  firingAlerts: 'Ausgelöste Alarme',
  noneFiring: 'Kein Alarm ist ausgelöst.',
  firingUnknown: 'Bei der letzten Antwort des Gateways war keiner ausgelöst.',
  mutedNow: 'stumm',
  barsTogether: 'Alle Balken zusammen',
  rightAxis: 'rechte Achse',
  field: 'Feld',
  age: 'Alter',
  send: 'Senden',
  switchOn: 'Ein',
  switchOff: 'Aus',
  switchUnknown: 'Unbekannt',
  switchWaiting: 'Warten auf das Gerät…',
  switchUnconfirmed: 'Das Gerät hat nicht bestätigt.',
  viewOnly: 'Nur Ansicht',
  chartKeys: 'Diagramm: $1. Die Pfeiltasten bewegen den Cursor.',
};
