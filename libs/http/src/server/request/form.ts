import { mediaTypeOf, MULTIPART, URL_ENCODED } from '../../body/content.js';
import { HttpError } from '../../error.js';
import type { HttpLimits } from '../options.js';
import { readParts, tooManyFields } from './multipart.js';
import { readText } from './text.js';

export function isForm(type: string | undefined): boolean {
  return [URL_ENCODED, MULTIPART].includes(mediaTypeOf(type));
}

export async function readForm(
  bytes: Buffer,
  type: string | undefined,
  limits: HttpLimits,
): Promise<FormData> {
  const form = new FormData();
  if (mediaTypeOf(type) === URL_ENCODED) {
    // A form that was saved to a file ends with a line end.
    const pairs = readText(bytes, type)
      .trimEnd()
      .split('&', limits.maxFormFields + 1);
    if (pairs.length > limits.maxFormFields) throw tooManyFields(limits);
    for (const pair of pairs.filter((each) => each !== '')) {
      const [name = '', ...value] = pair.split('=');
      form.append(unescape(name, type), unescape(value.join('='), type));
    }
    return form;
  }
  for await (const part of readParts([bytes], type, limits)) {
    if (part.filename === undefined) form.append(part.name, await part.text());
    else form.append(part.name, new Blob([await part.bytes()], { type: part.type }), part.filename);
  }
  return form;
}

export function checkIsForm(type: string | undefined): void {
  if (!isForm(type)) throw new HttpError(415, `Send the form as ${URL_ENCODED} or ${MULTIPART}.`);
}

/** Unlike `URLSearchParams`, this follows the charset, and refuses bytes that it would replace. */
function unescape(text: string, type: string | undefined): string {
  return text
    .replaceAll('+', ' ')
    .replace(/(?:%[\da-f]{2})+/gi, (run) =>
      readText(Buffer.from(`2e${run.replaceAll('%', '')}`, 'hex'), type).slice(1),
    );
}
