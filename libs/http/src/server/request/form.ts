import { mediaTypeOf, MULTIPART, URL_ENCODED } from '../../body/content.js';
import { HttpError } from '../../error.js';
import type { HttpLimits } from '../options.js';
import { readParts } from './multipart.js';
import { readUrlEncoded } from './url-encoded.js';

export function isForm(type: string | undefined): boolean {
  return [URL_ENCODED, MULTIPART].includes(mediaTypeOf(type));
}

export async function readForm(
  bytes: Buffer,
  type: string | undefined,
  limits: HttpLimits,
): Promise<FormData> {
  if (mediaTypeOf(type) === URL_ENCODED) return readUrlEncoded(bytes, type, limits);
  const form = new FormData();
  for await (const part of readParts([bytes], type, limits)) {
    if (part.filename === undefined) form.append(part.name, await part.text());
    else form.append(part.name, new Blob([await part.bytes()], { type: part.type }), part.filename);
  }
  return form;
}

export function checkIsForm(type: string | undefined): void {
  if (!isForm(type)) throw new HttpError(415, `Send the form as ${URL_ENCODED} or ${MULTIPART}.`);
}
