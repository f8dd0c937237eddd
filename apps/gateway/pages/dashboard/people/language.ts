import { withTexts } from '../../shared/language.js';
import { de } from './texts/de.js';
import { en } from './texts/en.js';

export const t = withTexts({ en, de });
