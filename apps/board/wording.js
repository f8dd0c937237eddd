import { Catalog } from './ferrule/i18n.js';
import { TEXTS } from './texts.js';

const STORAGE_KEY = 'board-language';

export const catalog = new Catalog(TEXTS, { fallback: 'en' });
export let words = catalog.for(localStorage.getItem(STORAGE_KEY) ?? navigator.languages);
let limits = { maxFileBytes: 0, minPasswordLength: 0 };

/** @param {typeof limits} ofServer */
export function setLimits(ofServer) {
  limits = ofServer;
}

/** @param {string} language */
export function chooseLanguage(language) {
  localStorage.setItem(STORAGE_KEY, language);
  words = catalog.for(language);
}

/**
 * Fills in every element that names its text or its label.
 * @param {ParentNode} parent
 */
export function translate(parent) {
  for (const element of parent.querySelectorAll('[data-text]')) {
    element.textContent = words.text(element.getAttribute('data-text') ?? '');
  }
  for (const element of parent.querySelectorAll('[data-label]')) {
    const label = words.text(element.getAttribute('data-label') ?? '');
    element.ariaLabel = label;
    if (element instanceof HTMLInputElement) element.placeholder = label;
  }
}

/** @param {Error & { code?: string }} error */
export function explain({ code = '', message }) {
  if (!(code in TEXTS.en.errors)) return words.text('failed', [message]);
  const limit = {
    HTTP_PAYLOAD_TOO_LARGE: sizeText(limits.maxFileBytes),
    APP_PASSWORD_TOO_SHORT: limits.minPasswordLength,
  }[code];
  return words.text(`errors.${code}`, limit === undefined ? [] : [limit]);
}

/** @param {number} bytes */
export function sizeText(bytes) {
  const [unit, size] =
    bytes < 1e6 ? ['kilobyte', Math.ceil(bytes / 1e3)] : ['megabyte', bytes / 1e6];
  return size.toLocaleString(words.language, { style: 'unit', unit, maximumFractionDigits: 1 });
}
