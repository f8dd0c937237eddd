import { isDark } from '../../../shared/appearance.js';

// Neighbours differ in lightness too, for eyes that do not tell red from green.
const PALETTE: [light: string, dark: string][] = [
  ['#0b8187', '#4fd1cc'],
  ['#d9730d', '#f5a65b'],
  ['#5b5bd6', '#a5a5f7'],
  ['#c2357f', '#f28cc0'],
  ['#5c8f14', '#a8d45f'],
  ['#1f7fd1', '#6db8f5'],
  ['#9a6a3a', '#cfa77e'],
  ['#8e3fbf', '#d19af2'],
  ['#b59400', '#e8d05a'],
  ['#cf3b32', '#f58c84'],
];

export function colourOf(index: number): string {
  const named = PALETTE[index]?.[Number(isDark())];
  return named ?? `hsl(${(index * 137.5) % 360} 35% ${isDark() ? 55 : 32}%)`;
}

/** For a state such as OFF, which should not catch the eye. */
export function restingColour(): string {
  return isDark() ? '#303d49' : '#dbe1e7';
}
