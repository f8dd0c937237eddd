import type { Topic } from './feed.js';

const MAX_VALUE_LENGTH = 300;
const UNITS: [seconds: number, name: string][] = [
  [86_400, 'd'],
  [3600, 'h'],
  [60, 'min'],
  [1, 's'],
];

export function describeValue({ payload, encoding }: Topic): {
  text: string;
  isDescription: boolean;
} {
  if (payload === '') return { text: 'empty', isDescription: true };
  if (encoding === 'base64') {
    const bytes = Math.floor((payload.replace(/=+$/, '').length * 3) / 4);
    return {
      text: `${bytes.toLocaleString()} ${bytes === 1 ? 'byte' : 'bytes'}, not text`,
      isDescription: true,
    };
  }
  const isCut = payload.length > MAX_VALUE_LENGTH;
  return { text: isCut ? `${payload.slice(0, MAX_VALUE_LENGTH)}…` : payload, isDescription: false };
}

export function describeAge(time: string): string {
  const age = (Date.now() - Date.parse(time)) / 1000;
  const unit = UNITS.find(([seconds]) => age >= seconds);
  return unit ? `${Math.floor(age / unit[0])} ${unit[1]} ago` : 'just now';
}
